/* The little of a C library that test firmware needs, and the default exception handlers. A program may replace any. */
#include <stdarg.h>

#define WEAK __attribute__((weak))

enum { SYS_EXIT_EXTENDED = 0x20, APPLICATION_EXIT = 0x20026, UNHANDLED_EXCEPTION_STATUS = 99 };

static bool exiting;

WEAK void exit(int status) {
  const uint32_t block[] = {APPLICATION_EXIT, status};
  exiting = true;
  semihosting_call(SYS_EXIT_EXTENDED, block);
  for (;;) wait_for_interrupt();
}

static void print_text(const char *text) {
  while (*text) putchar(*text++);
}

WEAK int puts(const char *line) {
  print_text(line);
  return putchar('\n');
}

static void print_number(uint64_t value, unsigned base, int width, char padding) {
  if (value >= base) print_number(value / base, base, width - 1, padding);
  else while (width-- > 1) putchar(padding);
  putchar("0123456789abcdef"[value % base]);
}

WEAK int printf(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  for (; *format; format++) {
    if (*format != '%') {
      putchar(*format);
      continue;
    }
    char padding = *++format == '0' ? '0' : ' ';
    int width = 0, longs = 0;
    while (*format >= '0' && *format <= '9') width = width * 10 + *format++ - '0';
    for (; *format == 'l'; format++) longs++;
    if (*format == '%') putchar('%');
    else if (*format == 'c') putchar(va_arg(arguments, int));
    else if (*format == 's') print_text(va_arg(arguments, const char *));
    else if (*format == 'd') {
      int64_t value = longs == 2 ? va_arg(arguments, int64_t) : va_arg(arguments, int32_t);
      if (value < 0) putchar('-');
      print_number(value < 0 ? -(uint64_t)value : (uint64_t)value, 10, width - (value < 0), padding);
    } else {
      uint64_t value = longs == 2 ? va_arg(arguments, uint64_t) : va_arg(arguments, uint32_t);
      print_number(value, *format == 'u' ? 10 : 16, width, padding);
    }
  }
  va_end(arguments);
  return 0;
}

WEAK void *memcpy(void *to, const void *from, size_t length) {
  for (size_t i = 0; i < length; i++) ((uint8_t *)to)[i] = ((const uint8_t *)from)[i];
  return to;
}

WEAK void *memset(void *to, int value, size_t length) {
  for (size_t i = 0; i < length; i++) ((uint8_t *)to)[i] = value;
  return to;
}

WEAK int memcmp(const void *left, const void *right, size_t length) {
  for (size_t i = 0; i < length; i++) {
    int difference = ((const uint8_t *)left)[i] - ((const uint8_t *)right)[i];
    if (difference) return difference;
  }
  return 0;
}

static void unhandled(const char *name, const struct frame *frame) {
  /* With semihosting off, exit's own call arrives here; exit then sleeps. */
  if (exiting) return;
  printf("unhandled %s at %08x\n", name, frame->pc);
  exit(UNHANDLED_EXCEPTION_STATUS);
}

WEAK void on_undefined(struct frame *frame) { unhandled("undefined instruction", frame); }
WEAK void on_svc(struct frame *frame) { unhandled("SVC", frame); }
WEAK void on_prefetch_abort(struct frame *frame) { unhandled("prefetch abort", frame); }
WEAK void on_data_abort(struct frame *frame) { unhandled("data abort", frame); }
WEAK void on_irq(struct frame *frame) { unhandled("IRQ", frame); }
WEAK void on_fiq(struct frame *frame) { unhandled("FIQ", frame); }
