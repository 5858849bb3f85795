/* The NAND chip: its identity, raw reads, and scrambled pages with ECC, flipped bits and a worn block. */
#include "kit.h"

enum { PAGE = 4096, PAGES_PER_BLOCK = 64, REQUEST = 3, FAILED = 1 };
enum { WHOLE = NFC_SEND_ADR | FIELD(NFC_ADR_NUM, 4) | NFC_SEND_CMD2 | NFC_WAIT_FLAG | NFC_DATA_TRANS };

static void start(int command, uint32_t flags) {
  acknowledge(NFC_ST);
  put(NFC_CMD, NFC_SEND_CMD1 | flags | command);
}

static void run(int command, uint32_t flags) {
  start(command, flags);
  await(IRQ_NFC);
}

static void ask(int command, int length, uint32_t flags) {
  put(NFC_CNT, length);
  run(command, NFC_DATA_TRANS | flags);
  for (int at = 0; at < length; at += 4) *(uint32_t *)(received + at) = get(NFC_RAM0_0 + at);
}

static int status(void) {
  ask(0x70, 1, 0);
  return received[0];
}

static int erase(int block) {
  put(NFC_ADDR_LOW, block * PAGES_PER_BLOCK);
  run(0x60, NFC_SEND_ADR | FIELD(NFC_ADR_NUM, 2));
  run(0xd0, NFC_WAIT_FLAG);
  return status();
}

static void move_page(int page, bool writes, const char *midway) {
  enum { MEMORY = DEDICATED_DRAM | WORDS | BURST, PORT = REQUEST | FIXED | WORDS | BURST };
  set(NFC_CTL, NFC_RAM_METHOD);
  put(NFC_ECC_CTL, NFC_ECC_EN | NFC_ECC_EXCEPTION | NFC_RANDOM_EN | FIELD(NFC_RANDOM_SEED, 0x2b75));
  put(NFC_SECTOR_NUM, 4);
  put(NFC_ADDR_LOW, page << 16);
  if (writes) start_dma(DDMA(0), ADDRESS(sent), MEMORY, NFC_IO_DATA, PORT, PAGE);
  else start_dma(DDMA(0), NFC_IO_DATA, PORT, ADDRESS(received), MEMORY, PAGE);
  start(writes ? 0x80 : 0x00, WHOLE | NFC_DATA_SWAP_METHOD | FIELD(NFC_CMD_TYPE, 2) | (writes ? NFC_ACCESS_DIR : 0));
  if (midway) cue_during_dma(midway, DDMA(0));
  await(IRQ_NFC);
  finish_dma(DDMA(0));
  get(NFC_ECC_ST), get(NFC_USER_DATA0);
  put(NFC_ECC_CTL, 0);
  clear(NFC_CTL, NFC_RAM_METHOD);
}

int main(void) {
  begin();
  mux('C', 0, 16, 2);
  put(CCM_NAND_SCLK_CFG, CLOCK_ON);
  put(NFC_CTL, NFC_EN | FIELD(NFC_PAGE_SHIFT, 2));
  put(NFC_INT, NFC_CMD_INT_ENABLE);
  put(NFC_SPARE_AREA, PAGE);
  run(0xff, NFC_WAIT_FLAG);
  ask(0x90, 4, NFC_SEND_ADR);
  report("nand identity", received[0] == 0x98, *(uint32_t *)received);
  ask(0x00, 1024, WHOLE);
  report("nand raw read", received[0] != received[1], checksum(received, 1024));

  int page = 64 * PAGES_PER_BLOCK;
  require(!(erase(64) & FAILED), "an erase");
  move_page(page, true, "nand-write");
  require(!(status() & FAILED), "programming");
  move_page(page, false, NULL);
  report_copy("nand page", PAGE);
  cue("faults");
  move_page(page, false, "nand-read");
  require(get(NFC_ECC_CNT0) == 5, "the count of corrected bits");
  report_copy("nand page corrected", PAGE);
  report("nand worn block", erase(65) & FAILED, 0);
  return 0;
}
