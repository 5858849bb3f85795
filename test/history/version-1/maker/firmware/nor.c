/* The NOR chip on SPI0: its identity, a read by DMA, an erase and a program. */
#include "spi.h"

static void nor(const uint8_t *command, int length, int answer) {
  start_spi(0, command, length, answer);
  finish_spi(0, IRQ_SPI0);
}

static void nor_write(const uint8_t *command, int length, const char *midway) {
  enum { WRITE_ENABLE = 0x06, READ_STATUS = 0x05, BUSY = 1 };
  nor((uint8_t[]){WRITE_ENABLE}, 1, 0);
  start_spi(0, command, length, 0);
  if (midway) delay_us(50), cue(midway);
  finish_spi(0, IRQ_SPI0);
  do delay_us(500), nor((uint8_t[]){READ_STATUS}, 1, 1);
  while (received[0] & BUSY);
}

int main(void) {
  enum { PROGRAM = 0x02, READ = 0x03, ERASE = 0x20, IDENTIFY = 0x9f, WINBOND = 0xef, REQUEST = 27 };
  begin();
  mux('C', 0, 4, 3);
  put(CCM_SPI0_SCLK_CFG, CLOCK_ON);
  nor((uint8_t[]){IDENTIFY}, 1, 3);
  report("nor identity", received[0] == WINBOND, checksum(received, 3));

  put(SPI0_DMACTL, SPI0_RR_DMA_EN);
  start_dma(DDMA(2), SPI0_RXDATA, REQUEST | FIXED, ADDRESS(received), DEDICATED_DRAM, 600);
  start_spi(0, (uint8_t[]){READ, 0, 0, 0}, 4, 600);
  delay_us(1000);
  cue_during_dma("spi-read", DDMA(2));
  finish_dma(DDMA(2));
  finish_spi(0, IRQ_SPI0);
  put(SPI0_DMACTL, 0);
  report_copy("nor read by dma", 600);

  uint8_t program[44] = {PROGRAM, 0, 0x10, 0};
  memcpy(program + 4, sent, 40);
  nor_write((uint8_t[]){ERASE, 0, 0x10, 0}, 4, NULL);
  nor_write(program, sizeof program, "spi-program");
  nor((uint8_t[]){READ, 0, 0x10, 0}, 4, 40);
  report_copy("nor erase and program", 40);
  return 0;
}
