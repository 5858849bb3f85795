/* The C.H.I.P. Pro as the demo sees it: a console, the status LED and a periodic interrupt. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

void board_init(void);

void print(const char *text);
void print_number(uint32_t number);

/* Returns false if the power chip, which drives the LED, does not answer. */
bool led_set(bool on);

/* Calls on_tick() from an interrupt, once every period. */
void timer_start(uint32_t period_ms);
void on_tick(void);
