/* As process 1, it overruns a buffer into a function pointer, works on, and much later calls it. Linux then panics. */
#include <stdio.h>
#include <unistd.h>

struct {
  unsigned samples[8];
  void (*volatile report)(void);
} sensor;

static void report(void) { puts("all is well"); }

__attribute__((noipa)) static void store_sample(volatile unsigned *samples, int index) { samples[index] = 0xbad0 + index * 4; }

int main(void) {
  sensor.report = report;
  for (int index = 0; index <= 8; index++) store_sample(sensor.samples, index);
  for (int nap = 0; nap < 20; nap++) usleep(20000);
  sensor.report();
}
