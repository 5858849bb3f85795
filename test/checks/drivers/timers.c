#include "cases.h"

#define STIMER(offset) REG32(0x01c60000 + (offset))
#define PWM(offset) REG32(0x01c20e00 + (offset))
enum { CONTROL = 0x10, INTERVAL = 0x14, ENABLE = 1, RELOAD = 2, CRYSTAL = 4, FROM_PLL6 = 8, BY_128 = 7 << 4, SINGLE = 0x80 };

HELPER void start(uint32_t mode) { TIMER(INTERVAL) = 100000; TIMER(CONTROL) = mode | RELOAD | ENABLE; }

// bad-sequence: within two of its own cycles
CASE(restarts_at_once) { start(CRYSTAL); TIMER(CONTROL) = 0; start(CRYSTAL); }
// bad-sequence: within two of its own cycles
CASE(toggles_the_enable_bit) { start(CRYSTAL); TIMER(CONTROL) &= ~ENABLE; TIMER(INTERVAL) = 5; TIMER(CONTROL) |= ENABLE | RELOAD; }
// bad-sequence: within two of its own cycles
CASE(waits_for_undivided_cycles) { start(CRYSTAL | BY_128); TIMER(CONTROL) &= ~ENABLE; delay_us(1); start(CRYSTAL | BY_128); }
// bad-sequence: within two of its own cycles
CASE(hurries_the_slow_clock) { start(0); TIMER(CONTROL) = 0; delay_us(40); start(0); }
CASE(waits_for_the_slow_clock) { start(0); TIMER(CONTROL) = 0; delay_us(62); start(0); }
CASE(watches_another_timer) {
  TIMER(0x24) = ~0u;
  TIMER(0x20) = CRYSTAL | RELOAD | ENABLE;
  start(CRYSTAL);
  TIMER(CONTROL) &= ~ENABLE;
  for (uint32_t then = TIMER(0x28); then - TIMER(0x28) < 3;) {}
  start(CRYSTAL);
}
CASE(counts_a_pause) { start(CRYSTAL); TIMER(CONTROL) = 0; for (volatile int n = 0; n < 50; n++) {} start(CRYSTAL); }
CASE(stops_one_that_is_idle) { TIMER(CONTROL) = 0; start(CRYSTAL); }
CASE(reloads_without_stopping) { start(CRYSTAL); start(CRYSTAL); }
CASE(rearms_after_it_ran_out) { start(CRYSTAL | SINGLE); while (TIMER(CONTROL) & ENABLE) {} TIMER(CONTROL) = 0; start(CRYSTAL); }

// clock-gated: clock source stopped
CASE(source_not_started) { start(FROM_PLL6); }
// bad-setting: reserved clock source
CASE(source_reserved) { start(CRYSTAL | FROM_PLL6); }
CASE(source_started) { CCM(PLL6) = 0xa1009911; start(FROM_PLL6); }

HELPER void start_sync(unsigned shift) { STIMER(INTERVAL) = 100000; STIMER(CONTROL) = shift << 4 | RELOAD | ENABLE; }
// bad-sequence: within two of its own cycles
CASE(restarts_a_sync_timer_at_once) { CCM(AHB_GATES) |= BIT(28); start_sync(4); STIMER(CONTROL) = 0; start_sync(4); }
CASE(restarts_a_sync_timer_later) { CCM(AHB_GATES) |= BIT(28); start_sync(4); STIMER(CONTROL) = 0; delay_us(1); start_sync(4); }
// bad-setting: reserved divider
CASE(divides_a_sync_timer_by_128) { CCM(AHB_GATES) |= BIT(28); start_sync(7); }

// bad-setting: more active cycles
CASE(swaps_period_and_duty) { PWM(4) = 25 << 16 | 99; PWM(0) = 0x70; }
CASE(full_duty) { PWM(4) = 99 << 16 | 100; PWM(0) = 0x70; }
CASE(one_long_pulse) { PWM(4) = 100; PWM(0) = 0x1f0; }
