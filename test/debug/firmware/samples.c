/* Things for tracepoints and observers to look at. */

struct reading { int channel; long long total; } latest;
volatile unsigned rounds, endless, ticks;
const char *label = "a label";
int table[8] = {10, 11, 12, 13, 14, 15, 16, 17};

void on_irq(struct frame *frame) {
  REG32(0x01c20c04) = 1;
  ticks++;
}

int sample(int channel, const int *source) {
  int doubled = 2 * channel;
  latest.channel = channel;
  latest.total += doubled;
  return doubled;
}

void other(int n) {}
void done(void) {}

int main(void) {
  /* A timer interrupts every 2 microseconds. */
  REG32(0x01c20440) = 1 << 22;
  REG32(0x01c20c14) = 48;
  REG32(0x01c20c00) = 1;
  REG32(0x01c20c10) = 7;
  enable_interrupts();
  for (; rounds < 100 || endless; rounds++) {
    sample(rounds, &table[rounds % 8]);
    if (rounds % 10 == 0) other(rounds);
  }
  done();
  return 3;
}
