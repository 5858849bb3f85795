/* Shared by the privileged test programs: CP15 access, and handlers that note an exception and skip its instruction. */
#define MCR(name, value) asm volatile("mcr p15, " name "\n isb" : : "r"((uint32_t)(value)) : "memory")
#define MRC(name) ({ uint32_t value_; asm volatile("mrc p15, " name : "=r"(value_)); value_; })
#define SCTLR "0, %0, c1, c0, 0"
#define TTBR0 "0, %0, c2, c0, 0"
#define TTBR1 "0, %0, c2, c0, 1"
#define TTBCR "0, %0, c2, c0, 2"
#define DACR "0, %0, c3, c0, 0"
#define PAR "0, %0, c7, c4, 0"
#define TLBIALL "0, %0, c8, c7, 0"
#define TLBIMVA "0, %0, c8, c7, 1"
#define TLBIASID "0, %0, c8, c7, 2"
#define CONTEXTIDR "0, %0, c13, c0, 1"

#define THUMB_BIT (1 << 5)
#define IT_BITS 0x0600fc00
#define MODE_BITS 0x1f
#define MODE_SYSTEM 0x1f
#define BACK_TO_SYSTEM 0x42

static volatile struct { const char *kind; uint32_t status, address, pc, cpsr, handler_cpsr; } taken;

static void note(const char *kind, struct frame *frame, uint32_t status, uint32_t address) {
  uint32_t cpsr;
  asm volatile("mrs %0, cpsr" : "=r"(cpsr));
  taken.kind = kind;
  taken.status = status;
  taken.address = address;
  taken.pc = frame->pc;
  taken.cpsr = frame->cpsr;
  taken.handler_cpsr = cpsr & 0x3df;
}

static void skip(struct frame *frame) {
  frame->pc += frame->cpsr & THUMB_BIT && *(uint16_t *)frame->pc < 0xe800 ? 2 : 4;
  frame->cpsr &= ~IT_BITS;
}

void on_undefined(struct frame *frame) {
  note("undefined", frame, 0, 0);
  skip(frame);
}

void on_data_abort(struct frame *frame) {
  note("data abort", frame, MRC("0, %0, c5, c0, 0"), MRC("0, %0, c6, c0, 0"));
  skip(frame);
}

/* Code that may not be fetched is called with its return address in r12. */
void on_prefetch_abort(struct frame *frame) {
  /* QEMU puts the domain in the IFSR, where the architecture has no such field. */
  uint32_t status = MRC("0, %0, c5, c0, 1") & ~0xf0;
  bool is_breakpoint = status == 2;
  note("prefetch abort", frame, status, is_breakpoint ? 0 : MRC("0, %0, c6, c0, 2"));
  if (is_breakpoint) return skip(frame);
  frame->pc = frame->r[12];
  frame->cpsr &= ~THUMB_BIT;
}

void on_svc(struct frame *frame) {
  if (*(uint8_t *)(frame->pc - 4) == BACK_TO_SYSTEM) frame->cpsr |= MODE_SYSTEM;
  else note("svc", frame, 0, 0);
}

/* Runs a statement in User mode, on the System mode's stack, which main has switched to. */
#define AS_USER(statement) do { asm volatile("cps #0x10" ::: "memory"); statement; asm volatile("svc #0x42" ::: "memory"); } while (0)

static void call(uint32_t address) {
  asm volatile("adr r12, 1f\n mov lr, r12\n bx %0\n 1:" : : "r"(address) : "r12", "lr", "memory");
}

/* Prints and forgets the last exception. */
static void show(const char *what) {
  if (!taken.kind) printf("%s: ok\n", what);
  else printf("%s: %s status %x address %08x from %08x in %x\n", what, taken.kind, taken.status, taken.address, taken.cpsr & (IT_BITS | 0x3ff), taken.handler_cpsr);
  taken.kind = NULL;
}

static int run(void);

int main(void) {
  asm volatile("mov r0, sp\n cps #0x1f\n sub sp, r0, #0x1000" : : : "r0", "memory");
  exit(run());
}
