/* An SPI driver. `shift` is how far the controller lies from SPI0. */
#include "kit.h"

enum { SPI_MASTER = SPI0_EN | SPI0_MODE | SPI0_SSPOL | SPI0_DHB | SPI0_TP_EN };

static void start_spi(uint32_t shift, const uint8_t *command, int length, int answer) {
  put(SPI0_CTL + shift, SPI_MASTER);
  put(SPI0_CCTL + shift, SPI0_DRS | 5);
  put(SPI0_INTCTL + shift, SPI0_TC_INT_EN);
  put(SPI0_BC + shift, length + answer);
  put(SPI0_TC + shift, length);
  for (int at = 0; at < length; at++) REG8(SPI0_TXDATA + shift) = command[at];
  put(SPI0_CTL + shift, SPI_MASTER | SPI0_XCH);
}

static void finish_spi(uint32_t shift, int source) {
  await(source);
  acknowledge(SPI0_INT_STA + shift);
  for (int at = 0; get(SPI0_FIFO_STA + shift) & SPI0_RF_CNT; at++) received[at] = get8(SPI0_RXDATA + shift);
}
