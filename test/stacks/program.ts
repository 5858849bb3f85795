// A program with a known chain of calls, which ends in whatever the test asks for.
import { compileFirmware } from "../support/firmware.ts";

export const SOURCE = `
#define APART __attribute__((noipa))
volatile int counter;
static inline __attribute__((always_inline)) void writel(uint32_t value, uint32_t address) {
  REG32(address) = value; // store
}
APART void leaf(void) {
  ACTION; // action
  counter++;
}
APART int varied(int count, ...) {
  __builtin_va_list list;
  __builtin_va_start(list, count);
  volatile char *room = __builtin_alloca(__builtin_va_arg(list, int));
  room[0] = count;
  leaf(); // varied
  return room[1];
}
APART void chooser(int choice) {
  switch (choice) {
    case 0: counter += 3; break;
    case 1: counter *= 5; break;
    case 2: counter += varied(1, 40); break; // chooser
    case 3: putchar('x'); break;
    case 4: counter ^= 9; break;
    case 5: counter <<= 2; break;
  }
  counter++;
}
int main(void) {
  chooser(2); // main
  return 0;
}
#ifdef HANDLER
void HANDLER(struct frame *frame) {
  writel(7, 0x01c2006c); // handler
  exit(0);
}
#endif
`;

export const OPEN_GATE = "writel(2, 0x01c2006c)";
export const CHAIN = ["leaf", "varied", "chooser", "main"];

/** `main.c:12` for the line that ends with this comment. */
export const line = (comment) => `main.c:${SOURCE.split(`// ${comment}\n`)[0].split("\n").length}`;

export function build({ action = OPEN_GATE, flags = [], ...options } = {}) {
  return compileFirmware(SOURCE, {
    memory: "dram",
    optimize: "2",
    ...options,
    flags: [`-DACTION=${action}`, ...flags],
  });
}

/** The functions in what `monitor bt` printed, with each exception in its place. */
export function functionsIn(listing) {
  const rows = listing.matchAll(/^#\d+ +(?:0x\w+ <([^+>]+)|(\w+) \(inlined\)|(0x\w+))|^ +-- ([^,]+),/gm);
  return Array.from(rows, ([, ...names]) => names.find(Boolean));
}
