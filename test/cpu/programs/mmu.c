/* Every descriptor kind, permission, domain and fault status of the short-descriptor MMU. */
#include "probe.h"

#define FRAMES 0x41000000
#define WINDOW 0x80000000
#define BX_LR 0xe12fff1e
#define NOT_GLOBAL_PAGE (1 << 11)

static uint32_t first_level[4096] __attribute__((aligned(16384)));
static uint32_t other_first_level[4096] __attribute__((aligned(16384)));
static uint32_t second_level[256] __attribute__((aligned(1024)));

static uint32_t section(uint32_t frame, int ap, int xn, int domain) {
  return frame | (ap >> 2) << 15 | 1 << 12 | (ap & 3) << 10 | domain << 5 | xn << 4 | 2;
}

static uint32_t small_page(uint32_t frame, int ap, int xn) {
  return frame | (ap >> 2) << 9 | 1 << 6 | (ap & 3) << 4 | 2 | xn;
}

enum kind { SECTION, SUPERSECTION, LARGE_PAGE, SMALL_PAGE };

static void map_window(enum kind kind, int ap, int xn, int domain) {
  for (int n = 0; n < 16; n++) {
    uint32_t *entry = &first_level[(WINDOW >> 20) + n];
    if (kind == SUPERSECTION) *entry = section(FRAMES, ap, xn, 0) | 1 << 18;
    else if (kind == SECTION) *entry = section(FRAMES + (n << 20), ap, xn, domain);
    else *entry = (uint32_t)second_level | domain << 5 | 1;
    second_level[n] = kind == SMALL_PAGE ? small_page(FRAMES + (n << 12), ap, xn) : (small_page(FRAMES, ap, 0) & ~3) | xn << 15 | 1;
  }
  MCR(TLBIALL, 0);
}

static void status(void) {
  printf(" %03x", taken.kind ? taken.status : 0);
  taken.kind = NULL;
}

static void try_everything(uint32_t address) {
  uint32_t value = BX_LR;
  (void)REG32(address); status();
  REG32(address) = value; status();
  call(address); status();
  asm volatile("strt %1, [%0]" : "+r"(address) : "r"(value) : "memory"); status();
  asm volatile("ldrt %1, [%0]" : "+r"(address), "=r"(value)); status();
  AS_USER((void)REG32(address)); status();
  AS_USER(REG32(address) = BX_LR); status();
  AS_USER(call(address)); status();
  MCR("0, %0, c7, c8, 0", address); printf(" %08x", MRC(PAR) & 0xfffff07f);
  MCR("0, %0, c7, c8, 1", address); printf(" %08x", MRC(PAR) & 0xfffff07f);
  MCR("0, %0, c7, c8, 2", address); printf(" %08x", MRC(PAR) & 0xfffff07f);
  MCR("0, %0, c7, c8, 3", address); printf(" %08x\n", MRC(PAR) & 0xfffff07f);
}

static void permissions(void) {
  static const int defined[] = {0, 1, 2, 3, 5, 6, 7};
  for (enum kind kind = SECTION; kind <= SMALL_PAGE; kind++)
    for (int ap = 0; ap < 7; ap++)
      for (int xn = 0; xn < 2; xn++) {
        printf("kind %d ap %d xn %d:", kind, defined[ap], xn);
        map_window(kind, defined[ap], xn, 5);
        try_everything(WINDOW + 0x3010);
      }
}

/* With no TLB maintenance: the DACR applies to what is already cached. */
static void domains(void) {
  static const int order[] = {1, 0, 1, 3, 1, 3, 0, 1};
  for (enum kind kind = SECTION; kind <= SMALL_PAGE; kind += SMALL_PAGE)
    for (int ap = 1; ap <= 3; ap += 2) {
      map_window(kind, ap, 0, 5);
      for (int step = 0; step < 8; step++) {
        printf("kind %d ap %d domain access %d:", kind, ap, order[step]);
        MCR(DACR, order[step] << 10 | 1);
        try_everything(WINDOW + 0x3010);
      }
    }
}

static void faults(void) {
  (void)REG32(0x90000004); show("no first-level entry");
  map_window(SMALL_PAGE, 3, 0, 5);
  second_level[1] = 0;
  REG8(WINDOW + 0x1003) = 0; show("no second-level entry");
  call(WINDOW + 0x1008); show("fetch from it");

  uint32_t base = WINDOW + 0xff8, value;
  asm volatile("ldmia %0!, {r4-r7}" : "+r"(base) : : "r4", "r5", "r6", "r7"); show("LDM into it");
  asm volatile("stmia %0!, {r4-r7}" : "+r"(base) : : "memory"); show("STM into it");
  printf("base %08x\n", base);
  asm volatile("ldrd r4, r5, [%0, #4]!" : "+r"(base) : : "r4", "r5"); show("LDRD into it");
  value = 77;
  asm volatile("ldr %1, [%0, #6]!" : "+r"(base), "+r"(value)); show("unaligned load into it");
  printf("base %08x value %d\n", base, value);
  REG16(WINDOW + 0xffe) = 0x1234;
  asm volatile("str %1, [%0, #6]" : : "r"(base), "r"(-1) : "memory"); show("unaligned store into it");
  printf("left %04x\n", REG16(WINDOW + 0xffe));

  /* MOVW r0 followed by BX LR, split across two pages that are not neighbours in memory. */
  REG16(WINDOW + 0xffe) = 0xf240;
  call(WINDOW + 0xfff); show("half an instruction in it");
  for (int frame = 7; frame <= 8; frame++) {
    REG32(FRAMES + (frame << 12)) = 0x47700000 | frame;
    second_level[1] = small_page(FRAMES + (frame << 12), 3, 0);
    MCR(TLBIMVA, WINDOW + 0x1000);
    uint32_t sum = 0;
    for (int n = 0; n < 100000; n++) sum += ((uint32_t(*)(void))(WINDOW + 0xfff))();
    asm volatile("ldr %0, [%1, #6]" : "=r"(value) : "r"(base) : "memory");
    printf("across pages: sum %d, word %08x\n", sum, value);
  }

  MCR(SCTLR, MRC(SCTLR) | 1 << 29);
  map_window(SECTION, 3, 0, 5); (void)REG32(WINDOW); show("access flag set");
  for (enum kind kind = SECTION; kind <= SMALL_PAGE; kind += SMALL_PAGE) {
    map_window(kind, 2, 0, 5);
    (void)REG32(WINDOW); show("access flag clear");
  }
  MCR(SCTLR, MRC(SCTLR) & ~(1 << 29));
}

static void maintenance(void) {
  for (int n = 0; n < 4; n++) REG32(FRAMES + (n << 20) + 0x5000) = 100 + n;
  map_window(SECTION, 3, 0, 5);
  printf("section %d", REG32(WINDOW + 0x5000));
  first_level[WINDOW >> 20] = section(FRAMES + (1 << 20), 3, 0, 5);
  MCR(TLBIMVA, WINDOW + 0x80000);
  printf(" then %d\n", REG32(WINDOW + 0x5000));

  map_window(SMALL_PAGE, 3, 0, 5);
  for (int asid = 1; asid < 4; asid++) {
    second_level[5] = small_page(FRAMES + (asid << 20) + 0x5000, 3, 0) | NOT_GLOBAL_PAGE;
    MCR(CONTEXTIDR, asid);
    printf("ASID %d sees %d\n", asid, REG32(WINDOW + 0x5000));
  }
  second_level[5] = small_page(FRAMES + 0x5000, 3, 0) | NOT_GLOBAL_PAGE;
  MCR(TLBIASID, 3);
  printf("after TLBIASID %d\n", REG32(WINDOW + 0x5000));

  memcpy(other_first_level, first_level, sizeof first_level);
  other_first_level[WINDOW >> 20] = section(FRAMES + (2 << 20), 3, 0, 5);
  other_first_level[0x200] = section(FRAMES + (3 << 20), 3, 0, 5);
  first_level[0x200] = section(FRAMES + (1 << 20), 3, 0, 5);
  MCR(TTBR1, other_first_level);
  for (int split = 0; split < 4; split++) {
    MCR(TTBCR, split);
    MCR(TLBIALL, 0);
    printf("TTBCR.N %d: %d %d\n", split, REG32(0x20005000), REG32(WINDOW + 0x5000));
  }
  MCR(TTBCR, 1 | 1 << 5);
  MCR(TLBIALL, 0);
  (void)REG32(WINDOW); show("walks from TTBR1 disabled");
}

static int run(void) {
  for (uint32_t address = 0x40000000; address < 0x48000000; address += 1 << 20) first_level[address >> 20] = section(address, 3, 0, 0);
  REG32(FRAMES + 0x3010) = BX_LR;
  MCR(TTBR0, first_level);
  MCR(DACR, 1 << 10 | 1);
  MCR(SCTLR, MRC(SCTLR) | 1);
  permissions();
  domains();
  faults();
  maintenance();
  return 0;
}
