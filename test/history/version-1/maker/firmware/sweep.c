/* Reads every declared register as the program finds it, and again with the bus gates open. Then it writes to every
   register of the blocks that are not functional. */
#include "kit.h"

static const struct { const char *name; bool is_functional; } blocks[] = {ALL_BLOCKS};
static const struct { uint32_t address; uint16_t count; uint8_t size, block; } runs[] = {ALL_REGISTERS};
enum { BLOCKS = sizeof blocks / sizeof *blocks, RUNS = sizeof runs / sizeof *runs };

/* The linker diverts the start-up code to this, so that the UART and its pins are still untouched in the first sweep. */
void __wrap_console_init(void) {}
void __real_console_init(void);

static uint32_t sweep(int block, bool writes) {
  history = 0;
  for (int run = 0; run < RUNS; run++) {
    if (runs[run].block != block) continue;
    for (int index = 0, size = runs[run].size; index < runs[run].count; index++) {
      uint32_t address = runs[run].address + index * size;
      if (writes) put(address, -1);
      (size == 4 ? get : size == 2 ? get16 : get8)(address);
    }
  }
  return history;
}

int main(void) {
  static uint32_t found[BLOCKS], opened[BLOCKS];
  for (int block = 0; block < BLOCKS; block++) found[block] = sweep(block, false);
  begin();
  for (int block = 0; block < BLOCKS; block++) opened[block] = sweep(block, false);
  __real_console_init();
  for (int block = 0; block < BLOCKS; block++) {
    printf("%s at reset | %08x %08x\n", blocks[block].name, found[block], opened[block]);
  }
  for (int block = 0; block < BLOCKS; block++) {
    if (blocks[block].is_functional) continue;
    uint32_t written = sweep(block, true);
    delay_us(20000);
    printf("%s written | %08x %08x\n", blocks[block].name, written, sweep(block, false));
  }
  return 0;
}
