/* Lets a sensor warm up, timed by timer 1, and meanwhile blinks a pin on the ticks of timer 0. */
#include "board.h"
#include "gr8.h"

#define TIMER1_CONTROL REGISTER(0x01c20c20)
#define TIMER1_INTERVAL REGISTER(0x01c20c24)
#define TIMER1_IRQ BIT(1)
#define TIMER_ONE_SHOT BIT(7)
#define TIMER_START (TIMER_SOURCE_OSCILLATOR | TIMER_RELOAD | TIMER_ENABLE)
#define PORT_B_DATA REGISTER(0x01c20834)
#define MICROSECONDS(n) ((n) * (OSCILLATOR_HZ / 1000000))

enum { PORT_B = 1, LED_PIN = 3, PIN_OUTPUT = 1, BLINKS = 4, PATIENCE = 5000 };

/* The demo's interrupt handler wants this. No interrupt reaches the CPU here. */
void on_tick(void) {}

static void start_timers(void) {
  TIMER_IRQ_ENABLE = TIMER0_IRQ | TIMER1_IRQ;
  TIMER0_INTERVAL = MICROSECONDS(100);
  TIMER0_CONTROL = TIMER_START;
  TIMER1_INTERVAL = MICROSECONDS(250);
  TIMER1_CONTROL = TIMER_START | TIMER_ONE_SHOT;
}

static void wait_for_tick(void) {
  while (!(TIMER_IRQ_STATUS & TIMER0_IRQ)) {}
#ifdef PLANTED_BUG
  TIMER_IRQ_STATUS |= TIMER0_IRQ;
#else
  TIMER_IRQ_STATUS = TIMER0_IRQ;
#endif
}

static void blink(void) {
  PIO_CONFIG(PORT_B, LED_PIN) |= PIN_OUTPUT << 4 * LED_PIN;
  for (unsigned n = 0; n < BLINKS; n++) {
    wait_for_tick();
    PORT_B_DATA = n % 2 ? 0 : BIT(LED_PIN);
  }
  TIMER0_CONTROL = 0;
}

static bool wait_for_sensor(void) {
  for (unsigned n = 0; n < PATIENCE; n++) {
    if (TIMER_IRQ_STATUS & TIMER1_IRQ) return true;
  }
  return false;
}

int main(void) {
  board_init();
  start_timers();
  blink();
  print(wait_for_sensor() ? "sensor ready\n" : "sensor timed out\n");
  print("done\n");
  for (;;) __asm__ volatile("wfi");
}
