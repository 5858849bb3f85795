/* An eMMC and two SD cards, one of which is put in and taken out, through the FIFO and by descriptor DMA. */
#include "kit.h"

static int unit;
#define MMC(name) (MMC0_##name + unit * (MMC1 - MMC0))

enum { SHORT = MMC0_RESP_EXPECT | MMC0_CHECK_RESPONSE_CRC, LONG = SHORT | MMC0_LONG_RESPONSE, BLOCK = 512 };
static uint32_t block_size;

static void wait_for(uint32_t event) {
  put(MMC(IMASK), event);
  await(IRQ_MMC0 + unit);
  get(MMC(RINTR));
}

static uint32_t command(int index, uint32_t argument, uint32_t flags) {
  put(MMC(RINTR), -1);
  put(MMC(CARG), argument);
  put(MMC(CMDR), MMC0_START | flags | index);
  wait_for(MMC0_COMMAND_DONE);
  for (int word = 1; word < 4; word++) get(MMC(RESP0) + 4 * word);
  return get(MMC(RESP0));
}

static void select_card(int number, bool is_emmc) {
  enum { READY = 1u << 31, HIGH_CAPACITY = 1 << 30, VOLTAGES = 0xff8000 };
  unit = number;
  put(CCM_SD0_SCLK_CFG + 4 * unit, CLOCK_ON);
  put(MMC(GCTRL), MMC0_INTERRUPT_ENABLE);
  put(MMC(CLKCR), MMC0_CARD_CLOCK_ON);
  put(MMC(CMDR), MMC0_START | MMC0_UPCLK_ONLY);
  until_clear(MMC(CMDR), MMC0_START);
  command(0, 0, MMC0_SEND_INIT_SEQUENCE);
  if (!is_emmc) command(8, 0x1aa, SHORT);
  uint32_t conditions;
  do {
    if (!is_emmc) command(55, 0, SHORT);
    conditions = command(is_emmc ? 1 : 41, HIGH_CAPACITY | VOLTAGES, MMC0_RESP_EXPECT);
  } while (!(conditions & READY));
  block_size = conditions & HIGH_CAPACITY ? 1 : BLOCK;
  command(2, 0, LONG);
  uint32_t published = command(3, 0x10000, SHORT), address = is_emmc ? 0x10000 : published & 0xffff0000;
  command(9, address, LONG);
  command(7, address, SHORT);
}

static void start_transfer(int index, int block, int length, uint32_t flags) {
  put(MMC(BLKSZ), BLOCK);
  put(MMC(BCNTR), length);
  command(index, block * block_size, SHORT | MMC0_DATA_EXPECT | flags);
}

static void read_by_fifo(int index, const char *midway) {
  put(MMC(GCTRL), MMC0_INTERRUPT_ENABLE | MMC0_ACCESS_BY_AHB);
  start_transfer(index, 0, BLOCK, 0);
  for (int word = 0; word < BLOCK / 4; word++) {
    until_clear(MMC(STAS), MMC0_FIFO_EMPTY);
    if (midway && word == 50) cue(midway);
    ((uint32_t *)received)[word] = get(MMC(FIFO));
  }
  wait_for(MMC0_DATA_OVER);
}

static void move_by_dma(uint8_t *buffer, bool writes, const char *midway) {
  enum { LAST = 4, FIRST = 8, CHAINED = 16, OWNED = 1u << 31, HALF = BUFFER_SIZE / 2 };
  static volatile uint32_t descriptors[2][4];
  for (int n = 0; n < 2; n++) {
    descriptors[n][0] = OWNED | CHAINED | (n ? LAST : FIRST);
    descriptors[n][1] = HALF;
    descriptors[n][2] = ADDRESS(buffer + n * HALF);
    descriptors[n][3] = ADDRESS(descriptors[1]);
  }
  put(MMC(GCTRL), MMC0_INTERRUPT_ENABLE | MMC0_DMA_ENABLE);
  put(MMC(DMAC), MMC0_IDMA_ON);
  put(MMC(DLBA), ADDRESS(descriptors));
  start_transfer(writes ? 25 : 18, 100, BUFFER_SIZE, MMC0_SEND_AUTO_STOP | (writes ? MMC0_WRITE : 0));
  delay_us(500);
  require(!(get(MMC(RINTR)) & MMC0_DATA_OVER), "a transfer in flight");
  get(MMC(BBCR));
  if (midway) cue(midway);
  wait_for(MMC0_AUTO_COMMAND_DONE);
  until_clear(MMC(STAS), MMC0_CARD_DATA_BUSY);
  acknowledge(MMC(IDST));
  fold(descriptors[1][0]);
}

static void exercise(const char *fifo, const char *writing, const char *reading) {
  read_by_fifo(17, fifo);
  report_copy("card read by fifo", BLOCK);
  move_by_dma(sent, true, writing);
  move_by_dma(received, false, reading);
  report_copy("card written and read by dma", BUFFER_SIZE);
}

int main(void) {
  enum { CARD_DETECT = 1 };
  begin();
  mux('F', 0, 6, 2), mux('G', 5, 4, 2), mux('C', 6, 10, 3);
  select_card(2, true);
  read_by_fifo(8, NULL);
  fold(checksum(received, BLOCK));
  exercise(NULL, "emmc-write", NULL);

  /* MMC1 shares its command and clock pins with the console, which is silent until they are given back. */
  mux('G', 3, 2, 2);
  select_card(1, false);
  read_by_fifo(17, "sd-fifo");
  mux('G', 3, 2, 4);
  report_copy("second card", BLOCK);

  require(get(PIO_PG_DAT) & CARD_DETECT, "an empty socket");
  cue("insert");
  until_clear(PIO_PG_DAT, CARD_DETECT);
  select_card(0, false);
  exercise(NULL, NULL, "sd-read");
  cue("remove");
  command(13, 0, SHORT);
  report("card removed", get(PIO_PG_DAT) & CARD_DETECT, get(MMC(RINTR)) & MMC0_RESP_TIMEOUT);
  return 0;
}
