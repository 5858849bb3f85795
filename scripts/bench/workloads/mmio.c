/* Loops on the registers that the GR8 and QEMU's A10 have in common. -DLOOP names the one to run. */
#include "workload.h"

#define UART0_LSR REG32(0x01c28014)
#define APB1_GATING REG32(0x01c2006c)
#define INTC_MASK REG32(0x01c20450)
#define TIMER1_CONTROL REG32(0x01c20c20)
#define TIMER1_INTERVAL REG32(0x01c20c24)
#define TIMER1_COUNT REG32(0x01c20c28)

enum { UART0_GATE = 1 << 16, TRANSMITTER_EMPTY = 1 << 5, RUN_FROM_24_MHZ = 7 };

/* The loop counts its turns, so no two are alike and none can be skipped. */
uint32_t uart_status(void) {
  APB1_GATING |= UART0_GATE;
  uint32_t empty = 0;
  for (unsigned turn = 0; turn < 10000000; turn++) empty += (UART0_LSR & TRANSMITTER_EMPTY) != 0;
  return empty;
}

/* The counts differ between emulators, so the answer says only that the timer ran. */
static inline uint32_t read_timer(unsigned reads, unsigned work) {
  TIMER1_INTERVAL = -1;
  TIMER1_CONTROL = RUN_FROM_24_MHZ;
  uint32_t first = TIMER1_COUNT, moved = 0, sum = 1;
  while (reads--) {
    moved |= TIMER1_COUNT ^ first;
#pragma GCC unroll 256
    for (unsigned step = 0; step < work; step++) __asm__ volatile("add %0, %0, %1" : "+r"(sum) : "r"(reads));
  }
  return sum * 2 + (moved != 0);
}

uint32_t timer_tight(void) { return read_timer(5000000, 0); }

/* Over 200 instructions lie between two reads, so gr8 does not take the loop for a delay. */
uint32_t timer_spaced(void) { return read_timer(3000000, 210); }

uint32_t register_write(void) {
  for (unsigned turn = 0; turn < 5000000; turn++) INTC_MASK = turn;
  return INTC_MASK;
}

uint32_t workload(void) { return LOOP(); }
