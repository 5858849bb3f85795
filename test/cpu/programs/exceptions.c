/* Exception entry and return, banked registers, Monitor mode, alignment, exclusives, endianness and changing code. */
#include "probe.h"

#define TRY(text, ...) do { asm volatile(text : : __VA_ARGS__ : "r0", "r4", "r5", "memory", "cc"); show(#text); } while (0)
#define IN_THUMB(text) "adr r0, 1f + 1\n bx r0\n .syntax unified\n .thumb\n 1: " text "\n .balign 4\n bx pc\n nop\n .arm"

static uint32_t words[8] __attribute__((aligned(8))) = {0x03020100, 0x07060504, 0x0b0a0908};

static void entries(void) {
  TRY("udf #0", );
  TRY("svc #7", );
  TRY("bkpt #1", );
  TRY(IN_THUMB("udf #0"), );
  TRY(IN_THUMB("cmp r0, r0\n itte eq\n svceq #7\n moveq r0, r0\n movne r0, r0"), );
  TRY(IN_THUMB("cmp r0, r0\n itt eq\n nopeq\n .inst.n 0xde00"), );
  TRY(".word 0xe710f110 @ SDIV", );
  TRY(".word 0xf590f000 @ PLDW", );
  TRY(".word 0xe1400070 @ HVC", );
  TRY("mrc p7, 0, r0, c0, c0, 0", );
  printf("MIDR alias %d, reserved %x\n", MRC("0, %0, c0, c0, 6") == MRC("0, %0, c0, c0, 0"), MRC("0, %0, c0, c2, 6") | MRC("0, %0, c0, c7, 7"));
  show("unallocated identifiers");
  AS_USER(MRC(SCTLR)); show("SCTLR from User mode");
  AS_USER(MRC("0, %0, c13, c0, 3")); show("reading TPIDRURO");
  AS_USER(MCR("0, %0, c13, c0, 3", 1)); show("writing it");
  AS_USER(MRC("0, %0, c9, c13, 0")); show("the cycle counter");
  MCR("0, %0, c9, c14, 0", 1);
  AS_USER(MRC("0, %0, c9, c13, 0")); show("the same once allowed");
  AS_USER(asm volatile("cpsid a\n cpsie if\n msr cpsr_c, #0x13\n svc #7")); show("changing mode from User mode");
  AS_USER(asm volatile(".word 0xe1600070")); show("SMC from User mode");
}

static void banks(void) {
  uint32_t seen[4];
  asm volatile("mov r8, #1\n cps #0x11\n mov r8, #2\n stmia %0, {r8}^\n str r8, [%0, #4]\n"
               "ldmib %0, {r9}^\n mov r9, #3\n cps #0x1f\n str r8, [%0, #8]\n str r9, [%0, #12]"
               : : "l"(seen) : "r8", "r9", "r10", "r11", "r12", "lr", "memory");
  printf("FIQ bank: %d %d %d %d\n", seen[0], seen[1], seen[2], seen[3]);
}

asm(".balign 32\n monitor_vectors: b .\n b .\n mrs r4, cpsr\n mrs r5, spsr\n mov r6, lr\n movs pc, lr");

static void monitor(void) {
  extern char monitor_vectors[];
  uint32_t seen[4];
  MCR("0, %0, c12, c0, 1", monitor_vectors);
  asm volatile("cpsie a\n .word 0xe1600070\n 1: adr r7, 1b\n cpsid a\n stm %0, {r4-r7}" : : "r"(seen) : "r4", "r5", "r6", "r7", "memory");
  printf("SMC: in %x from %x, returns %d bytes on\n", seen[0] & 0x3ff, seen[1] & 0x3ff, seen[2] - seen[3]);
}

static void alignment(void) {
  char *odd = (char *)words + 1;
  for (int strict = 0; strict < 2; strict++) {
    MCR(SCTLR, MRC(SCTLR) | strict << 1);
    TRY("ldr r4, [%0]", "r"(odd));
    TRY("ldrh r4, [%0]\n", "r"(odd));
    TRY("ldrb r4, [%0]\n", "r"(odd));
    TRY("str %0, [%0, #16]", "r"(odd));
    TRY("ldm %0, {r4, r5}", "r"(odd));
    TRY("stmib %0, {r4, r5}", "r"(odd + 16));
    TRY("ldrd r4, r5, [%0]", "r"(odd));
    TRY("ldrd r4, r5, [%0, #3]", "r"(odd));
    TRY("ldrex r4, [%0]", "r"(odd));
    TRY("ldrexd r4, r5, [%0]", "r"(odd + 3));
  }
  MCR(SCTLR, MRC(SCTLR) & ~2);
}

static void exclusives(void) {
  uint32_t failed[4];
  asm volatile("ldrex r4, [%4]\n strex %0, r4, [%4]\n strex %1, r4, [%4]\n"
               "ldrex r4, [%4]\n clrex\n strex %2, r4, [%4]\n ldrexd r4, r5, [%4]\n strexd %3, r4, r5, [%4]"
               : "=&r"(failed[0]), "=&r"(failed[1]), "=&r"(failed[2]), "=&r"(failed[3]) : "r"(words) : "r4", "r5", "memory");
  printf("exclusives: %d %d %d %d\n", failed[0], failed[1], failed[2], failed[3]);
}

static void endianness(void) {
  uint32_t word, half;
  asm volatile("setend be\n ldr %0, [%2]\n ldrsh %1, [%2, #2]\n ldm %2, {r4, r5}\n setend le\n strd r4, r5, [%2, #16]"
               : "=&r"(word), "=&r"(half) : "r"(words) : "r4", "r5", "memory");
  printf("big-endian: %08x %08x %08x %08x\n", word, half, words[4], words[5]);
}

/* Each version runs long enough to be compiled, and shares its page with data that changes all the time. */
static void changing_code(void) {
  static volatile uint32_t code[4];
  for (uint32_t version = 1; version < 4; version++) {
    code[0] = 0xe2800000 | version; /* add r0, r0, #version */
    code[1] = 0xe12fff1e;
    MCR("0, %0, c7, c5, 0", 0);
    for (int n = 0; n < 100000; n++) code[3] = ((uint32_t(*)(uint32_t))code)(code[3]);
    printf("version %d: %d\n", version, code[3]);
  }
}

static int run(void) {
  entries();
  banks();
  monitor();
  alignment();
  exclusives();
  endianness();
  changing_code();
  return 0;
}
