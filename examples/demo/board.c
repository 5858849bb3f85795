/* Drivers for the clock gates, pins, UART1, TWI0, timer 0 and the interrupt controller. */
#include "board.h"
#include "gr8.h"

#define BAUD_RATE 115200u

enum port { PORT_B = 1, PORT_G = 6 };
enum pin_function { FUNCTION_TWI0 = 2, FUNCTION_UART1 = 4 };
enum twi_status { TWI_STARTED = 0x08, TWI_ADDRESS_ACKNOWLEDGED = 0x18, TWI_DATA_ACKNOWLEDGED = 0x28 };

/* The status LED hangs on GPIO2 of the AXP209. */
enum { AXP209_ADDRESS = 0x34, AXP209_GPIO2_CONTROL = 0x93, AXP209_DRIVE_LOW = 0, AXP209_DRIVE_HIGH = 1 };

static void pin_select(enum port port, unsigned pin, enum pin_function function) {
  unsigned shift = 4 * (pin % 8);
  PIO_CONFIG(port, pin) = (PIO_CONFIG(port, pin) & ~(7u << shift)) | function << shift;
}

static void uart_init(void) {
  CCM_APB1_GATING |= APB1_GATE_UART1;
  pin_select(PORT_G, 3, FUNCTION_UART1);
  pin_select(PORT_G, 4, FUNCTION_UART1);
  UART1_LCR = LCR_DIVISOR_ACCESS;
  UART1_DLL = OSCILLATOR_HZ / (16 * BAUD_RATE);
  UART1_DLH = 0;
  UART1_LCR = LCR_8N1;
  UART1_FCR = FCR_FIFO_ENABLE;
}

static void twi_init(void) {
  CCM_APB1_GATING |= APB1_GATE_TWI0;
  pin_select(PORT_B, 0, FUNCTION_TWI0);
  pin_select(PORT_B, 1, FUNCTION_TWI0);
  TWI0_CLOCK = TWI_DIVIDERS(11, 1); /* 100 kHz */
  TWI0_CONTROL = TWI_BUS_ENABLE;
}

void board_init(void) {
  CCM_APB0_GATING |= APB0_GATE_PIO;
  uart_init();
  twi_init();
}

static void uart_put(char character) {
  while (!(UART1_LSR & LSR_THR_EMPTY)) {}
  UART1_THR = character;
}

void print(const char *text) {
  for (; *text; text++) {
    if (*text == '\n') uart_put('\r');
    uart_put(*text);
  }
}

void print_number(uint32_t number) {
  if (number >= 10) print_number(number / 10);
  uart_put('0' + number % 10);
}

/* Writing the control register with TWI_STEP_DONE clear lets the controller take its next step. */
static bool twi_step(uint32_t request, enum twi_status expected) {
  TWI0_CONTROL = TWI_BUS_ENABLE | request;
  while (!(TWI0_CONTROL & TWI_STEP_DONE)) {}
  return TWI0_STATUS == expected;
}

static bool twi_send(uint8_t byte, enum twi_status expected) {
  TWI0_DATA = byte;
  return twi_step(0, expected);
}

static bool axp209_write(uint8_t index, uint8_t value) {
  bool acknowledged = twi_step(TWI_START, TWI_STARTED) && twi_send(AXP209_ADDRESS << 1, TWI_ADDRESS_ACKNOWLEDGED) &&
                      twi_send(index, TWI_DATA_ACKNOWLEDGED) && twi_send(value, TWI_DATA_ACKNOWLEDGED);
  TWI0_CONTROL = TWI_BUS_ENABLE | TWI_STOP;
  while (TWI0_CONTROL & TWI_STOP) {}
  return acknowledged;
}

bool led_set(bool on) {
  return axp209_write(AXP209_GPIO2_CONTROL, on ? AXP209_DRIVE_HIGH : AXP209_DRIVE_LOW);
}

void timer_start(uint32_t period_ms) {
  /* The boot ROM's FEL mode leaves the USB interrupt enabled. */
  for (unsigned word = 0; word < INTC_WORDS; word++) INTC_ENABLE(word) = 0;
  INTC_BASE_ADDR = 0;
  INTC_MASK(0) = 0;
  INTC_ENABLE(0) = BIT(IRQ_TIMER0);

  TIMER0_INTERVAL = period_ms * (OSCILLATOR_HZ / 1000);
  TIMER_IRQ_STATUS = TIMER0_IRQ;
  TIMER_IRQ_ENABLE = TIMER0_IRQ;
  TIMER0_CONTROL = TIMER_SOURCE_OSCILLATOR | TIMER_RELOAD | TIMER_ENABLE;
}

/* Called from start.S. */
void handle_irq(void) {
  unsigned source = INTC_VECTOR / 4;
  if (source == IRQ_TIMER0) {
    TIMER_IRQ_STATUS = TIMER0_IRQ;
    on_tick();
  }
}
