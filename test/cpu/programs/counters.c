/* The performance monitor. QEMU's Cortex-A8 counts nothing, so the test states the expected output. */
#include "probe.h"

#define PMCR "0, %0, c9, c12, 0"
#define PMCNTENSET "0, %0, c9, c12, 1"
#define PMCNTENCLR "0, %0, c9, c12, 2"
#define PMOVSR "0, %0, c9, c12, 3"
#define PMSWINC "0, %0, c9, c12, 4"
#define PMSELR "0, %0, c9, c12, 5"
#define PMCCNTR "0, %0, c9, c13, 0"
#define PMXEVTYPER "0, %0, c9, c13, 1"
#define PMXEVCNTR "0, %0, c9, c13, 2"

/* The first read, a MOV and 64000 turns of a two-instruction loop lie between the two reads. */
#define ACROSS_LOOP(name) ({ uint32_t first_, last_; \
  asm volatile("mrc p15, " name "\n mov %1, #64000\n 1: subs %1, #1\n bne 1b\n" : "=r"(first_), "=r"(last_) : : "cc"); \
  MRC(name) - first_; })

static int run(void) {
  MCR(PMCR, 7);
  MCR(PMSELR, 2);
  MCR(PMXEVCNTR, -2);
  MCR(PMCNTENSET, 0x80000004);
  for (int n = 0; n < 3; n++) MCR(PMSWINC, 0xf);
  printf("PMCR %08x, increments %d, overflows %x\n", MRC(PMCR), MRC(PMXEVCNTR), MRC(PMOVSR));
  MCR(PMXEVTYPER, 8);
  printf("instructions %d\n", ACROSS_LOOP(PMXEVCNTR) / 1000);
  printf("cycles %d\n", ACROSS_LOOP(PMCCNTR) / 1000);
  MCR(PMCR, 9);
  printf("divided %d\n", ACROSS_LOOP(PMCCNTR) / 10);
  MCR(PMCNTENCLR, 0x80000000);
  printf("stopped %d\n", ACROSS_LOOP(PMCCNTR));
  return 0;
}
