/* What the programs in this folder share. Each CASE runs alone after a reset. One that is wrong has a comment for each
   report that it must get, as `// KIND: part of the message`; any other must get none. */
#define CASE(name) void __attribute__((noinline, used)) case_##name(void)
/* Helpers are inlined, so that a report's PC lies in the case. */
#define HELPER static inline __attribute__((always_inline))
#define BIT(n) (1u << (n))
#define CCM(offset) REG32(0x01c20000 + (offset))
#define TIMER(offset) REG32(0x01c20c00 + (offset))

enum { PLL1 = 0x00, PLL5 = 0x20, PLL6 = 0x28, CPU_RATIOS = 0x54, APB1_RATIO = 0x58, AHB_GATES = 0x60, APB1_GATES = 0x6c };
enum { PORT_B = 1, PORT_C = 2, PORT_D = 3 };

void (*volatile chosen)(void) __attribute__((section(".data")));
volatile int has_finished;

int main(void) {
  chosen();
  has_finished = 1;
  for (;;) wait_for_interrupt();
}

HELPER void mux(unsigned port, unsigned pin, unsigned function) {
  volatile uint32_t *config = &REG32(0x01c20800 + port * 0x24 + pin / 8 * 4);
  *config = (*config & ~(7u << pin % 8 * 4)) | function << pin % 8 * 4;
}

/* By timer 2, which no case uses otherwise. */
HELPER void delay_us(unsigned microseconds) {
  TIMER(0x34) = microseconds * 24;
  TIMER(0x30) = 0x87;
  while (TIMER(0x38)) {}
}

/* A DMA channel's registers, and the halves of its configuration. */
#define NORMAL 0x01c02100
#define DEDICATED 0x01c02300
enum { FIXED = BIT(5), WORDS = 2 << 9, NORMAL_SRAM = 21, NORMAL_SDRAM = 22, DEDICATED_SRAM = 0, DEDICATED_SDRAM = 1 };

HELPER void dma_start(uint32_t channel, uint32_t source, const volatile void *from, uint32_t destination,
                      volatile void *to, uint32_t bytes) {
  CCM(AHB_GATES) |= BIT(6);
  REG32(channel + 4) = (uint32_t)from;
  REG32(channel + 8) = (uint32_t)to;
  REG32(channel + 12) = bytes;
  REG32(channel) = BIT(31) | destination << 16 | source;
}

HELPER void dma_wait(uint32_t channel) {
  while (REG32(channel) & BIT(31)) {}
}
