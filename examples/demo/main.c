/* Blinks the C.H.I.P. Pro's status LED from a timer interrupt, and says so on the console. */
#include "board.h"

#define TICK_MS 100

struct blinker {
  const char *name;
  uint32_t ticks_per_change; /* Try "set var led.ticks_per_change = 1". */
  uint32_t blinks;
  bool lit;
};

struct blinker led = {.name = "status LED", .ticks_per_change = 5};
volatile uint32_t ticks;

void on_tick(void) {
  ticks++;
}

static void sleep_ticks(uint32_t count) {
  uint32_t start = ticks;
  /* Interrupts are masked between the test and the WFI, or one that came just then would be slept through.
     A pending interrupt ends WFI even while masked. */
  __asm__ volatile("cpsid i");
  while (ticks - start < count) __asm__ volatile("wfi; cpsie i; isb; cpsid i" ::: "memory");
  __asm__ volatile("cpsie i");
}

static void report(const struct blinker *blinker) {
  print("tick ");
  print_number(ticks);
  print(": ");
  print(blinker->name);
  print(blinker->lit ? " on\n" : " off\n");
}

void toggle(struct blinker *blinker) {
  blinker->lit = !blinker->lit;
  if (blinker->lit) blinker->blinks++;
  if (led_set(blinker->lit)) report(blinker);
  else print("the AXP209 does not answer\n");
}

int main(void) {
  board_init();
  print("Hello from the GR8\n");
  timer_start(TICK_MS);
  for (;;) {
    toggle(&led);
    sleep_ticks(led.ticks_per_change);
  }
}
