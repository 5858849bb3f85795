/* Every kind of control flow that the JIT treats specially, under a timer interrupt that reports where it struck. */
typedef unsigned word;
#define TIMER (*(volatile word *)0x10000000)
#define REPORT (*(volatile word *)0x10000004)
#define APART __attribute__((noinline))

asm(".pushsection .text\n .arm\n .balign 32\n"
    "vectors: .rept 6\n b .\n .endr\n"
    "  sub lr, lr, #4\n push {r0-r12, lr}\n mov r0, sp\n mrs r1, spsr\n bl interrupted\n ldm sp!, {r0-r12, pc}^\n"
    ".global _start\n"
    "_start: adr r0, vectors\n mcr p15, 0, r0, c12, c0, 0\n"
    "  cps #0x12\n mov sp, #0x10000\n cps #0x13\n mov sp, #0xf000\n cpsie i\n bl main\n"
    ".popsection");

word interrupts, rounds, table[64];

void interrupted(const word *registers, word status) {
  for (int n = 0; n < 14; n++) status = status * 31 + registers[n];
  REPORT = status;
  TIMER = 40 + status % (++interrupts & 16 ? 200 : 5000);
}

static void *escape[5];

APART static word descend(word depth, word value) {
  if (depth == 0 && value % 3 == 0) __builtin_longjmp(escape, 1);
  if (depth == 0) return value;
  word below = descend(depth - 1, value * 5 + depth);
  return (below >> 3) ^ (below * depth);
}

APART static word recurse(word value) {
  return __builtin_setjmp(escape) ? ~value : descend(value % 300, value);
}

APART __attribute__((target("arm"))) static word collatz(word value) {
  word steps = 0;
  for (value = value % 999 + 1; value != 1; steps++) value = value & 1 ? value * 3 + 1 : value / 2;
  return steps;
}

APART static word sort(word value) {
  for (int n = 0; n < 24; n++) table[n] = value = value * 69069 + 1;
  for (int n = 1; n < 24; n++)
    for (int at = n; at > 0 && table[at - 1] > table[at]; at--) {
      word held = table[at];
      table[at] = table[at - 1];
      table[at - 1] = held;
    }
  return table[7];
}

APART static word interpret(word value) {
  unsigned long long wide = value;
  for (int n = 0; n < 100; n++, value = value * 69069 + 1)
    switch (value >> 29) {
      case 0: wide += value; break;
      case 1: wide -= (unsigned long long)value << 9; /* Falls through. */
      case 2: wide ^= wide >> 7; break;
      case 3: table[n & 63] += wide; continue;
      case 4: wide = (int)wide < (int)value ? wide + 3 : wide * 5; break;
      case 5: wide += value % (n + 1); break;
      case 6: wide = ~wide; break;
    }
  return wide ^ (wide >> 32);
}

/* A loop with two ways in. */
APART static word tangle(word value) {
  word left = 150;
  if (value & 64) goto second;
first:
  value += value << 3 ^ left;
  if (value & 256) value -= table[left & 63];
second:
  value ^= value >> 5;
  if (--left) goto first;
  return value;
}

/* MOVW r0, #value; BX lr */
static volatile word generated[1024] __attribute__((aligned(4096)));
word (*volatile generated_function)(void) = (word (*)(void))generated;

APART static word generate(word value) {
  if (rounds % 64 == 0 || !generated[0]) generated[0] = 0xe3000000 | (value & 0xfff);
  if (!generated[1]) generated[1] = 0xe12fff1e;
  generated[9] = value;
  return generated_function();
}

word (*volatile jobs[])(word) = {recurse, collatz, sort, interpret, tangle, generate};

int main(void) {
  TIMER = 100;
  for (word value = 1;; rounds++) value = value * 69069 + jobs[(value >> 16) % 6](value) + rounds;
}
