#include "cases.h"

#define UART(offset) REG32(0x01c28400 + (offset))
enum { THR = 0x00, IER = 0x04, IIR = 0x08, FCR = 0x08, LCR = 0x0c, MCR = 0x10, LSR = 0x14, USR = 0x7c, TFL = 0x80 };
enum { THRE = BIT(5), TEMT = BIT(6), BUSY = BIT(0), NOT_FULL = BIT(1), UART1_TX = 9 };

HELPER void send(unsigned count) { while (count--) UART(THR) = 'x'; }
HELPER void await(uint32_t bit) { while (!(UART(LSR) & bit)) {} }
HELPER void set_divisor(unsigned divisor) { UART(LCR) = 0x83; UART(0) = divisor & 0xff; UART(4) = divisor >> 8; UART(LCR) = 3; }

// fifo-overrun: THR
CASE(never_looks) { UART(FCR) = 1; send(100); }
// fifo-overrun: THR
CASE(looks_once) { UART(FCR) = 1; await(THRE); send(65); }
// fifo-overrun: THR
CASE(forgets_to_enable_the_fifo) { await(THRE); send(16); }
// fifo-overrun: THR
CASE(pauses_too_briefly) { UART(FCR) = 1; for (int n = 0; n < 200; n++) { send(1); delay_us(20); } }
// fifo-overrun: THR
CASE(overfills_at_an_interrupt) { UART(FCR) = 1; UART(IER) = 2; while ((UART(IIR) & 15) != 2) {} send(80); }
static const char text[200] = "text";
// fifo-overrun: THR
CASE(dma_with_no_request) { UART(FCR) = 1; dma_start(NORMAL, NORMAL_SRAM, text, NORMAL_SRAM | FIXED, &UART(THR), 200); dma_wait(NORMAL); }
CASE(waits_for_each_byte) { for (int n = 0; n < 200; n++) { await(THRE); send(1); } }
CASE(fills_the_fifo_each_time) { UART(FCR) = 1; for (int n = 0; n < 4; n++) { await(THRE); send(64); } }
CASE(waits_for_room) { UART(FCR) = 1; for (int n = 0; n < 200; n++) { while (!(UART(USR) & NOT_FULL)) {} send(1); } }
CASE(reads_the_level) { UART(FCR) = 1; for (int n = 0; n < 4; n++) send(64 - UART(TFL)); }
CASE(paces_itself) { for (int n = 0; n < 100; n++) { send(1); delay_us(90); } }
CASE(dma_on_request) { UART(FCR) = 1; dma_start(NORMAL, NORMAL_SRAM, text, UART1_TX | FIXED, &UART(THR), 200); dma_wait(NORMAL); }

static volatile int batches;
void on_irq(struct frame *frame) { if (batches++ < 4) send(64); else UART(IER) = 0; }
CASE(trusts_the_interrupt) {
  UART(FCR) = 1;
  REG32(0x01c20440) = BIT(2);
  UART(IER) = 2;
  enable_interrupts();
  while (batches < 5) {}
}

// bad-sequence: UART_LCR
CASE(changes_rate_while_sending) { await(THRE); send(1); set_divisor(26); }
// bad-sequence: UART_LCR
CASE(changes_parity_while_halted) { UART(FCR) = 1; UART(0xa4) = 1; send(1); delay_us(200); UART(LCR) = 0x0b; }
CASE(changes_rate_once_empty) { send(1); await(TEMT); set_divisor(26); }
CASE(changes_rate_once_idle) { send(1); while (UART(USR) & BUSY) {} set_divisor(26); }
CASE(changes_rate_after_a_pause) { send(1); delay_us(100); set_divisor(26); }
CASE(sends_a_break) { send(1); UART(LCR) |= BIT(6); UART(LCR) &= ~BIT(6); }

// bad-setting: 125000 baud
CASE(divisor_off_by_one) { set_divisor(12); send(1); }
// bad-setting: 250000 baud
CASE(rate_that_the_clock_cannot_make) { set_divisor(24000000 / 16 / 230400); send(1); }
// bad-setting: 7212 baud
CASE(forgets_the_oversampling) { set_divisor(24000000 / 115200); send(1); }
// bad-setting: 360577 baud
CASE(bus_clock_raised_later) { CCM(PLL6) = 0xa1009911; CCM(APB1_RATIO) = 1 << 24 | 7; send(1); }
CASE(at_9600) { set_divisor(156); send(1); }
CASE(at_1500000) { set_divisor(1); send(1); }
CASE(at_115200_from_pll6) { CCM(PLL6) = 0xa1009911; CCM(APB1_RATIO) = 1 << 24 | 5; set_divisor(54); send(1); }
CASE(any_rate_in_loopback) { set_divisor(12); UART(MCR) = 0x10; send(1); await(BIT(0)); UART(THR); }

// pins-not-muxed: UART1_CTS
CASE(flow_control_with_no_pin) { UART(FCR) = 1; UART(MCR) = 0x22; send(1); }
CASE(flow_control) { mux(6, 5, 4); UART(FCR) = 1; UART(MCR) = 0x22; send(1); }
CASE(probes_for_an_xscale) { UART(IER) = 0x40; }
// reserved-write: 0x00000020
CASE(sets_another_reserved_bit) { UART(IER) = 0x60; }
