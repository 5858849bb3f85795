/* DMA, the crypto engine, the UARTs and SPI, all with the MMU on. */
#include "spi.h"

#define WRITE_CP15(name, value) __asm__ volatile("mcr p15, 0, %0, " name "; isb" : : "r"(value) : "memory")

static uint8_t secret[BUFFER_SIZE] __attribute__((aligned(64)));
static volatile uint32_t fault_status;

void on_data_abort(struct frame *frame) {
  __asm__ volatile("mrc p15, 0, %0, c5, c0, 0" : "=r"(fault_status));
  frame->pc += 4;
}

static void mmu(void) {
  enum { SECTION = 0xc02, UNCACHED = 1 << 12, COARSE = 1, PAGE = 0x72, ALIAS = 0x90000000, ON = 0x00c50079 };
  static uint32_t sections[4096] __attribute__((aligned(16384))), pages[256] __attribute__((aligned(1024)));
  sections[0x1c] = 0x01c00000 | SECTION;
  sections[0x400] = 0x40000000 | SECTION | UNCACHED;
  sections[0x47f] = 0x47f00000 | SECTION | UNCACHED;
  sections[ALIAS >> 20] = ADDRESS(pages) | COARSE;
  for (int page = 0; page < 2; page++) pages[page] = ((ADDRESS(sent) & ~0xfff) + page * 0x1000) | PAGE;
  WRITE_CP15("c2, c0, 0", sections);
  WRITE_CP15("c3, c0, 0", 1);
  WRITE_CP15("c8, c7, 0", 0);
  WRITE_CP15("c1, c0, 0", ON);
  __asm__ volatile("ldr.w r0, [%0]" ::"r"(ALIAS + 0x8000) : "r0", "memory");
  require(fault_status == 7, "a translation fault");
  memcpy(received, (void *)(ALIAS + (ADDRESS(sent) & 0xfff)), BUFFER_SIZE);
  report_copy("mmu", BUFFER_SIZE);
}

static void copies(void) {
  start_dma(NDMA(5), ADDRESS(sent), NORMAL_DRAM, ADDRESS(received), NORMAL_DRAM, BUFFER_SIZE);
  until_set(DMA_IRQ_PEND_STAS, DMA_NDMA5_HF_IRQ_PEND);
  cue_during_dma("dma", NDMA(5));
  finish_dma(NDMA(5));
  report_copy("normal dma", BUFFER_SIZE);
  enum { FAST = DEDICATED_DRAM | WORDS | BURST };
  start_dma(DDMA(7), ADDRESS(sent), FAST, ADDRESS(received), FAST, BUFFER_SIZE);
  finish_dma(DDMA(7));
  report_copy("dedicated dma", BUFFER_SIZE);
}

enum { AES, DES, DES3, SHA1, MD5, PRNG };

static void start_engine(int method, uint32_t flags) {
  put(CE_CTL, 0);
  for (int word = 0; word < 8; word++) put(CE_KEY0 + 4 * word, ((uint32_t *)sent)[word]);
  for (int word = 0; word < 4; word++) put(CE_IV0 + 4 * word, 0);
  put(CE_CTL, CE_ENABLE | FIELD(CE_METHOD, method) | flags);
}

static void feed(const uint8_t *from, uint8_t *to, int length, const char *midway) {
  for (int in = 0, out = 0; out < length;) {
    if (in < length) put(CE_RXFIFO, *(uint32_t *)(from + in)), in += 4;
    if (midway && in == 24) cue(midway);
    for (; get(CE_FCSR) & CE_TXFIFO_AVA_CNT; out += 4) *(uint32_t *)(to + out) = get(CE_TXFIFO);
  }
}

static void crypto(void) {
  enum { CBC = FIELD(CE_OP_MODE, 1), INPUT = 10, OUTPUT = 11 };
  put(CCM_CE_SCLK_CFG, CLOCK_ON);
  for (int method = AES; method <= DES3; method++) {
    start_engine(method, CBC);
    feed(sent, secret, 128, method == AES ? "cipher" : NULL);
    start_engine(method, CBC | CE_OP_DIR);
    feed(secret, received, 128, NULL);
    report("cipher", !memcmp(sent, received, 128), checksum(secret, 128));
  }
  for (int method = SHA1; method <= PRNG; method++) {
    start_engine(method, 0);
    for (int word = 0; method != PRNG && word < 32; word++) {
      put(CE_RXFIFO, ((uint32_t *)sent)[word]);
      if (method == SHA1 && word == 20) cue("hash");
    }
    set(CE_CTL, method == PRNG ? CE_PRNG_START : CE_DATA_END);
    until_clear(CE_CTL, CE_PRNG_START | CE_DATA_END);
    for (int word = 0; word < 4; word++) ((uint32_t *)received)[word] = get(CE_MD0 + 4 * word);
    report(method == PRNG ? "generator" : "hash", true, checksum(received, 16));
  }
  start_engine(AES, FIELD(CE_KEY_SELECT, 1));
  put(CE_FCSR, FIELD(CE_RXFIFO_INT_TRIG_LEVEL, 7) | 3);
  put(CE_ICSR, CE_TXFIFO_AVA_INT_ENABLE);
  for (int word = 0; word < 8; word++) put(CE_RXFIFO, word);
  await(IRQ_CE);
  for (int word = 0; word < 8; word++) get(CE_TXFIFO);
  start_engine(AES, FIELD(CE_AES_KEY_SIZE, 2));
  clear(CE_FCSR, CE_TXFIFO_INT_TRIG_LEVEL);
  put(CE_ICSR, CE_DRQ_ENABLE);
  start_dma(DDMA(0), ADDRESS(sent), DEDICATED_DRAM | WORDS, CE_RXFIFO, INPUT | FIXED | WORDS, 1024);
  start_dma(DDMA(1), CE_TXFIFO, OUTPUT | FIXED | WORDS, ADDRESS(received), DEDICATED_DRAM | WORDS, 1024);
  finish_dma(DDMA(1));
  finish_dma(DDMA(0));
  report("cipher by dma", true, checksum(received, 1024));
}

static void uarts(void) {
  enum { DIVISOR = 0x80, EIGHT_BITS = 3, FIFOS = 0x81, LOOPBACK = 0x10, REQUEST = 8, LENGTH = 100 };
  mux('F', 2, 1, 4), mux('F', 4, 1, 4), mux('D', 2, 2, 3), mux('G', 9, 2, 3);
  for (int uart = 0; uart < 4; uart += uart ? 1 : 2) {
    uint32_t shift = uart * (UART1 - UART0), data = UART0_RBR + shift;
    put(UART0_LCR + shift, DIVISOR | EIGHT_BITS);
    put(UART0_DLL + shift, 13 - uart);
    put(UART0_LCR + shift, EIGHT_BITS);
    put(UART0_FCR + shift, FIFOS);
    put(UART0_MCR + shift, LOOPBACK);
    start_dma(NDMA(0), data, (REQUEST + uart) | FIXED, ADDRESS(received), NORMAL_DRAM, LENGTH);
    start_dma(NDMA(1), ADDRESS(sent), NORMAL_DRAM, data, (REQUEST + uart) | FIXED, LENGTH);
    if (uart == 2) cue_during_dma("uart", NDMA(0));
    finish_dma(NDMA(0));
    finish_dma(NDMA(1));
    put(UART0_IER + shift, 1);
    put(data, sent[LENGTH]);
    await(IRQ_UART0 + uart);
    get(UART0_IIR + shift), get(UART0_LSR + shift), get(UART0_USR + shift);
    received[LENGTH] = get(data);
    report_copy("uart loopback", LENGTH + 1);
  }
}

static void spi(void) {
  static const uint32_t controllers[] = {SPI0, SPI1, SPI2};
  mux('C', 0, 4, 3), mux('G', 9, 4, 2), mux('E', 0, 4, 4);
  for (int unit = 0; unit < 3; unit++) {
    put(CCM_SPI0_SCLK_CFG + 4 * unit, CLOCK_ON);
    start_spi(controllers[unit] - SPI0, sent, 8, 8);
    finish_spi(controllers[unit] - SPI0, IRQ_SPI0 + unit);
    report("spi with no part", received[7] == 0xff, checksum(received, 8));
  }
}

int main(void) {
  begin();
  mmu();
  copies();
  crypto();
  uarts();
  spi();
  return 0;
}
