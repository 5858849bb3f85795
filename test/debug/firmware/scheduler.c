/* A small cooperative kernel: threads that take turns, and a module that is loaded and unloaded. */

enum { MOST_THREADS = 500, STACK_WORDS = 128 };

/* A sleeper's r4 to r11, sp and lr. */
struct context { unsigned r[8], sp, lr; } contexts[MOST_THREADS];
static unsigned stacks[MOST_THREADS][STACK_WORDS] __attribute__((aligned(8)));
volatile unsigned thread_count = 4, current, rounds, shared, modules_loaded;
/* The tests give each thread an address space in which one address leads to its own element. */
volatile unsigned turns[MOST_THREADS];

__attribute__((naked)) void switch_to(struct context *from, struct context *to, unsigned id) {
  __asm__("stm r0, {r4-r11}; str sp, [r0, #32]; str lr, [r0, #36]; ldr r3, =current; str r2, [r3];"
          "ldm r1, {r4-r11}; ldr sp, [r1, #32]; ldr pc, [r1, #36]");
}

void yield(void) {
  unsigned from = current, to = (from + 1) % thread_count;
  switch_to(&contexts[from], &contexts[to], to);
  turns[from]++;
}

int add(int a, int b) { return a + b; }

int add_slowly(int a, int b) {
  yield();
  return a + b;
}

void work(unsigned id) {
  shared = id;
}

void worker(void) {
  for (unsigned id = current;;) {
    work(id);
    yield();
    shared++;
  }
}

void module_loaded(void) {}
void module_going(void) {}
void module_gone(void) {}

extern const char module_start[], module_end[];
__asm__(".section .rodata; module_start: .incbin \"" MODULE_IMAGE "\"; module_end: .text");

void use_module(void) {
  memcpy((void *)MODULE_BASE, module_start, module_end - module_start);
  modules_loaded = 1;
  module_loaded();
  ((void (*)(unsigned))MODULE_BASE)(rounds);
  module_going();
  modules_loaded = 0;
  module_gone();
}

void round_done(void) {}

int main(void) {
  for (unsigned id = 1; id < thread_count; id++) {
    contexts[id].sp = (unsigned)&stacks[id][STACK_WORDS];
    contexts[id].lr = (unsigned)worker;
  }
  for (;; rounds++) {
    yield();
    round_done();
    use_module();
  }
}
