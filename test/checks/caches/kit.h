/* What a driver's author has at hand: a flat map, the maintenance operations and a DMA copy. */
#define MCR(crn, crm, op2, value) __asm__ volatile("mcr p15, 0, %0, " #crn ", " #crm ", " #op2 ::"r"(value) : "memory")
#define MRC(crn, crm, op2) ({ uint32_t v; __asm__ volatile("mrc p15, 0, %0, " #crn ", " #crm ", " #op2 : "=r"(v)); v; })
#define BARRIER() __asm__ volatile("dsb; isb" ::: "memory")
#define NAMED __attribute__((noipa))
#define EACH_LINE(crm, op2, start, size) \
  do { for (uint32_t a = (uint32_t)(start) & ~63; a < (uint32_t)(start) + (size); a += 64) MCR(c7, crm, op2, a); BARRIER(); } while (0)

#define clean(start, size) EACH_LINE(c10, 1, start, size)
#define clean_to_unification(start, size) EACH_LINE(c11, 1, start, size)
#define invalidate(start, size) EACH_LINE(c6, 1, start, size)
#define flush(start, size) EACH_LINE(c14, 1, start, size)
#define icimvau(start, size) EACH_LINE(c5, 1, start, size)
#define iciallu() do { MCR(c7, c5, 0, 0); BARRIER(); } while (0)
#define tlbi(crm, op2, value) do { MCR(c8, crm, op2, value); BARRIER(); } while (0)
#define tlbiall() tlbi(c7, 0, 0)

enum { M = 1, C = 4, I = 1 << 12, TRE = 1 << 28, L2EN = 2 };
/* Bits of a section descriptor. */
enum {
  SECTION = 0xc02, ORDERED = 0, DEVICE = 4, WRITE_THROUGH = 8, WRITE_BACK = 12, UNCACHED = 1 << 12,
  ALLOCATE = 1 << 12 | 12, OUTER_ONLY = 5 << 12, READ_ONLY = 1 << 15, SHARED = 1 << 16, NOT_GLOBAL = 1 << 17,
};
enum { CLEAN, INVALIDATE, FLUSH };

/* Each has a megabyte to itself. Nothing is at WINDOW until a test maps it. */
#define TABLE ((volatile uint32_t *)0x41000000)
#define OTHER_TABLE ((volatile uint32_t *)0x41004000)
#define PAGES ((volatile uint32_t *)0x41008000)
#define SOURCE ((volatile uint8_t *)0x42000000)
#define TARGET ((volatile uint8_t *)0x43000000)
#define CODE ((volatile uint32_t *)0x44000000)
#define WINDOW ((volatile uint8_t *)0x90000000)
#define SIZE 256
#define MOV_R0(value) (0xe3a00000 | (value))
#define BX_LR 0xe12fff1e

static void control(uint32_t set, uint32_t clear) { MCR(c1, c0, 0, (MRC(c1, c0, 0) | set) & ~clear); BARRIER(); }

NAMED void map(volatile void *address, volatile void *physical, uint32_t bits) {
  TABLE[(uint32_t)address >> 20] = (uint32_t)physical | bits;
}

static void publish(volatile void *address) { clean(&TABLE[(uint32_t)address >> 20], 4); }

/* Turns on the MMU and both caches, with SOURCE, TARGET and CODE of this type and the rest of DRAM write-back. */
static void start(uint32_t type) {
  for (uint32_t n = 0; n < 4096; n++) {
    uint32_t bits = n < 0x400 ? DEVICE : n >= 0x420 && n <= 0x440 ? type : WRITE_BACK;
    OTHER_TABLE[n] = TABLE[n] = n < 0x800 ? n << 20 | SECTION | bits : 0;
  }
  MCR(c2, c0, 0, TABLE);
  MCR(c3, c0, 0, 1);
  tlbiall();
  iciallu();
  control(M | C | I, 0);
}

/* Level 0 is the first. The geometry is read from CCSIDR. */
static void by_set_and_way(int operation, uint32_t level, uint32_t ways_left_out) {
  uint32_t id;
  __asm__ volatile("mcr p15, 2, %1, c0, c0, 0; isb; mrc p15, 1, %0, c0, c0, 0" : "=r"(id) : "r"(level << 1));
  uint32_t last_way = id >> 3 & 0x3ff, last_set = id >> 13 & 0x7fff;
  for (uint32_t way = ways_left_out; way <= last_way; way++)
    for (uint32_t set = 0; set <= last_set; set++) {
      uint32_t operand = way << __builtin_clz(last_way) | set << ((id & 7) + 4) | level << 1;
      if (operation == CLEAN) MCR(c7, c10, 2, operand);
      else if (operation == FLUSH) MCR(c7, c14, 2, operand);
      else MCR(c7, c6, 2, operand);
    }
  BARRIER();
}

static void whole_cache(int operation) { by_set_and_way(operation, 0, 0); by_set_and_way(operation, 1, 0); }

NAMED void fill(volatile uint8_t *buffer, int size) { for (int n = 0; n < size; n++) buffer[n] = n + 1; }
NAMED void touch(volatile uint8_t *byte) { *byte = 9; }
NAMED int sum(volatile uint8_t *buffer, int size) { int total = 0; while (size--) total += *buffer++; return total; }
NAMED void emit(volatile uint32_t *code, int value) { code[0] = MOV_R0(value); code[1] = BX_LR; }
NAMED int call(volatile void *code) { return ((int (*)(void))code)(); }
NAMED uint32_t load_word(volatile void *address) { uint32_t v; __asm__ volatile("ldr %0, [%1]" : "=r"(v) : "r"(address)); return v; }
NAMED void store_half(volatile void *address) { __asm__ volatile("strh %0, [%0]" ::"r"(address) : "memory"); }

/* Calls a function on another thread's stack. */
NAMED void elsewhere(void (*function)(volatile uint8_t *), volatile uint8_t *argument) {
  __asm__ volatile("mov r4, sp; sub sp, #0x10000; mov r0, %1; blx %0; mov sp, r4" ::"r"(function), "r"(argument)
                   : "r0", "r1", "r2", "r3", "r4", "r12", "lr", "memory");
}

/* On the first dedicated channel, from DRAM to DRAM. */
NAMED void dma(volatile void *to, volatile void *from, int size) {
  REG32(0x01c20060) |= 1 << 6;
  REG32(0x01c02304) = (uint32_t)from;
  REG32(0x01c02308) = (uint32_t)to;
  REG32(0x01c0230c) = size;
  REG32(0x01c02300) = 1u << 31 | 1 << 16 | 1;
  while (REG32(0x01c02300) >> 31) {}
}

static void copy(void) { dma(TARGET, SOURCE, SIZE); }
