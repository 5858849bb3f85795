/* What the programs here share. Each WRONG case must give exactly the report that it quotes, and each RIGHT case none.
   Both must get their work done, since a report changes nothing. devices.test.ts finds them by these macros. */
#pragma once

#define WRONG(name, report) void name(void)
#define RIGHT(name) void name(void)

#define CCM(offset) REG32(0x01c20000 + (offset))
#define SRAM_OWNERS REG32(0x01c00004)
#define CLOCK_ON (1u << 31)
#define FROM_PLL6 (1 << 24)

/* The test puts the case here. */
#define CHOSEN (*(void (*volatile *)(void))0x10000)
volatile int outcome;
enum { PASSED = 1, FAILED };

static void end(int how) {
  outcome = how;
  for (;;) wait_for_interrupt();
}

#define REQUIRE(condition) ((condition) ? (void)0 : end(FAILED))

static inline void mux(char port, int first, int last, int function) {
  for (int pin = first; pin <= last; pin++) {
    volatile uint32_t *config = &REG32(0x01c20800 + (port - 'A') * 0x24 + pin / 8 * 4);
    *config = (*config & ~(7u << pin % 8 * 4)) | function << pin % 8 * 4;
  }
}

#define TIMER0(offset) REG32(0x01c20c10 + (offset))

static inline void delay_us(uint32_t microseconds) {
  for (uint32_t start = TIMER0(8); start - TIMER0(8) <= 24 * microseconds;) {}
}

/* The programs run from DRAM, so PLL6 is at 600 MHz. */
int main(void) {
  TIMER0(4) = -1, TIMER0(0) = 7;
  CHOSEN();
  end(PASSED);
}
