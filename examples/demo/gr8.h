/* The few GR8 registers that the demo uses. "gr8 svd --format c" writes them all. */
#pragma once

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define BIT(n) (1u << (n))

#define OSCILLATOR_HZ 24000000u

/* Clocks. Out of reset APB1, which feeds the UARTs and TWIs, runs straight from the oscillator. */
#define CCM_APB0_GATING REGISTER(0x01c20068)
#define CCM_APB1_GATING REGISTER(0x01c2006c)
#define APB0_GATE_PIO BIT(5)
#define APB1_GATE_TWI0 BIT(0)
#define APB1_GATE_UART1 BIT(17)

/* Interrupt controller: three words of 32 sources each. */
#define INTC_VECTOR REGISTER(0x01c20400)
#define INTC_BASE_ADDR REGISTER(0x01c20404)
#define INTC_ENABLE(word) REGISTER(0x01c20440 + 4 * (word))
#define INTC_MASK(word) REGISTER(0x01c20450 + 4 * (word))
#define INTC_WORDS 3
#define IRQ_TIMER0 22

/* Pins: four bits choose each one's function. */
#define PIO_CONFIG(port, pin) REGISTER(0x01c20800 + 0x24 * (port) + 4 * ((pin) / 8))

/* Timer 0 */
#define TIMER_IRQ_ENABLE REGISTER(0x01c20c00)
#define TIMER_IRQ_STATUS REGISTER(0x01c20c04)
#define TIMER0_CONTROL REGISTER(0x01c20c10)
#define TIMER0_INTERVAL REGISTER(0x01c20c14)
#define TIMER0_IRQ BIT(0)
#define TIMER_ENABLE BIT(0)
#define TIMER_RELOAD BIT(1)
#define TIMER_SOURCE_OSCILLATOR BIT(2)

/* UART1, a 16550 */
#define UART1_THR REGISTER(0x01c28400)
#define UART1_DLL REGISTER(0x01c28400)
#define UART1_DLH REGISTER(0x01c28404)
#define UART1_FCR REGISTER(0x01c28408)
#define UART1_LCR REGISTER(0x01c2840c)
#define UART1_LSR REGISTER(0x01c28414)
#define FCR_FIFO_ENABLE BIT(0)
#define LCR_8N1 3u
#define LCR_DIVISOR_ACCESS BIT(7)
#define LSR_THR_EMPTY BIT(5)

/* TWI0, the I2C bus of the AXP209 power chip */
#define TWI0_DATA REGISTER(0x01c2ac08)
#define TWI0_CONTROL REGISTER(0x01c2ac0c)
#define TWI0_STATUS REGISTER(0x01c2ac10)
#define TWI0_CLOCK REGISTER(0x01c2ac14)
#define TWI_STEP_DONE BIT(3)
#define TWI_STOP BIT(4)
#define TWI_START BIT(5)
#define TWI_BUS_ENABLE BIT(6)
/* The bus runs at APB1 / (10 * (m + 1) * 2^n). */
#define TWI_DIVIDERS(m, n) ((m) << 3 | (n))
