/* What test firmware may use. main() runs in SVC mode with interrupts masked, the MMU off and VFP disabled, and its
   result is the exit status (with --semihosting). Assembly gets unified syntax and the `function NAME` macro. */
#pragma once

#ifdef __ASSEMBLER__
.syntax unified
.macro function name
  .global \name
  .type \name, %function
\name:
.endm
#else

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define REG8(address) (*(volatile uint8_t *)(address))
#define REG16(address) (*(volatile uint16_t *)(address))
#define REG32(address) (*(volatile uint32_t *)(address))

/* The console is UART1, or semihosting when built with -DSEMIHOSTING_CONSOLE. A newline is sent as it is. */
int putchar(int character);
int getchar(void);
int puts(const char *line);
/* Knows %c %s %d %u %x %p %%, a width, 0 for padding, and ll. It ignores l. */
int printf(const char *format, ...);

uint32_t semihosting_call(uint32_t operation, const void *argument);
_Noreturn void exit(int status);

void *memcpy(void *to, const void *from, size_t length);
void *memset(void *to, int value, size_t length);
int memcmp(const void *left, const void *right, size_t length);

void enable_interrupts(void);
void disable_interrupts(void);
void wait_for_interrupt(void);
void enable_vfp(void);

/* The registers at an exception. pc is where it returns: after an SVC, and otherwise to the instruction that was
   interrupted or faulted, so a handler that wants to skip that one adds its length. */
struct frame {
  uint32_t r[13];
  uint32_t padding;
  uint32_t pc;
  uint32_t cpsr;
};

/* Define any of these as ordinary functions. The defaults print the exception and exit with status 99. */
void on_undefined(struct frame *frame);
void on_svc(struct frame *frame);
void on_prefetch_abort(struct frame *frame);
void on_data_abort(struct frame *frame);
void on_irq(struct frame *frame);
void on_fiq(struct frame *frame);

#endif
