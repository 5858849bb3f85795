/* The console: UART1 on PG3 and PG4 at 115200 baud, or semihosting for programs that also run on QEMU. */

#ifdef SEMIHOSTING_CONSOLE

enum { SYS_WRITEC = 0x03, SYS_READC = 0x07 };

void console_init(void) {}

int putchar(int character) {
  char byte = character;
  semihosting_call(SYS_WRITEC, &byte);
  return character;
}

int getchar(void) { return semihosting_call(SYS_READC, NULL); }

#else

#define APB1_GATING REG32(0x01c2006c)
#define PG_CFG0 REG32(0x01c208d8)
#define UART1(offset) REG32(0x01c28400 + (offset))

enum { DATA = 0x00, DIVISOR_LOW = 0x00, DIVISOR_HIGH = 0x04, LINE_CONTROL = 0x0c, LINE_STATUS = 0x14 };
enum { UART1_GATE = 1 << 17, PG3_PG4_MASK = 0x77 << 12, PG3_PG4_UART1 = 0x44 << 12 };
enum { DIVISOR_ACCESS = 1 << 7, EIGHT_BITS = 3, DATA_READY = 1 << 0, TRANSMITTER_EMPTY = 1 << 6 };

void console_init(void) {
  APB1_GATING |= UART1_GATE;
  PG_CFG0 = (PG_CFG0 & ~PG3_PG4_MASK) | PG3_PG4_UART1;
  UART1(LINE_CONTROL) = DIVISOR_ACCESS;
  UART1(DIVISOR_LOW) = 24000000 / 16 / 115200;
  UART1(DIVISOR_HIGH) = 0;
  UART1(LINE_CONTROL) = EIGHT_BITS;
}

/* Waits after the character rather than before, so that nothing is in flight at a breakpoint or at exit. */
int putchar(int character) {
  UART1(DATA) = (uint8_t)character;
  while (!(UART1(LINE_STATUS) & TRANSMITTER_EMPTY)) {}
  return character;
}

int getchar(void) {
  while (!(UART1(LINE_STATUS) & DATA_READY)) {}
  return (uint8_t)UART1(DATA);
}

#endif
