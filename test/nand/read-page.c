/* Reads the NAND chip's first page by DMA, twice, then programs a byte and prints the chip's status. */
#define AHB_GATING0 REG32(0x01c20060)
#define NAND_CLOCK REG32(0x01c20080)
#define PC_CFG(n) REG32(0x01c20848 + (n) * 4)
#define DDMA0(offset) REG32(0x01c02300 + (offset))
#define NFC(offset) REG32(0x01c03000 + (offset))

enum { CTL = 0x00, ST = 0x04, SECTOR_NUM = 0x1c, CNT = 0x20, CMD = 0x24, IO_DATA = 0x30, SPARE = 0xa0, RAM0 = 0x400 };
enum { ADDRESS = 0xc << 16, WRITE = 1 << 20, DATA = 1 << 21, CMD1 = 1 << 22, WAIT = 1 << 23, CMD2 = 1 << 24 };
enum { USE_DMA = 1 << 26, PAGE = 2u << 30, DONE = 2, ENABLE = 1, WITH_DMA = 1 << 14 };
enum { FROM_NAND_WORDS = 3 | 1 << 5 | 2 << 9, TO_SRAM_WORDS = 2 << 25, LOAD = 1u << 31 };

uint32_t page[1024];

static void run(uint32_t command) {
  NFC(ST) = DONE;
  NFC(CMD) = command;
  while (!(NFC(ST) & DONE)) {}
}

static void read_page(void) {
  DDMA0(0x4) = (uint32_t)&NFC(IO_DATA);
  DDMA0(0x8) = (uint32_t)page;
  DDMA0(0xc) = sizeof page;
  DDMA0(0x0) = LOAD | TO_SRAM_WORDS | FROM_NAND_WORDS;
  run(CMD1 | 0x00 | ADDRESS | CMD2 | WAIT | DATA | USE_DMA | PAGE);
}

int main(void) {
  AHB_GATING0 |= 1 << 6 | 1 << 13;
  NAND_CLOCK = 1u << 31;
  PC_CFG(0) = PC_CFG(1) = 0x22222222;
  NFC(CTL) = ENABLE | WITH_DMA;
  NFC(SPARE) = sizeof page;
  NFC(SECTOR_NUM) = 4;
  read_page();
  read_page();
  NFC(CTL) = ENABLE;
  NFC(CNT) = 1;
  NFC(RAM0) = 0x42;
  run(CMD1 | 0x80 | ADDRESS | DATA | WRITE | CMD2 | WAIT);
  run(CMD1 | 0x70 | DATA);
  printf("word %08x, status %02x\n", page[0], NFC(RAM0) & 0xff);
  return 0;
}
