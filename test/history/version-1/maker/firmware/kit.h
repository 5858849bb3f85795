/* What the programs of a kept set share. Each step of a program ends with a line such as

     dma copy: right 6f3a11c0 | 0b1d77e2 48213

   Before the bar is the outcome, which any correct model gives. After it are a hash of every value that the step read
   from a register, and the 24 MHz counter. Only a model that behaves exactly as the recorded one gives those. */
#pragma once

/* Generated from the register map of the build that records: SPI0_CTL is an address, and SPI0_XCH a field's mask. */
#include "registers.h"

#define FIELD(mask, value) ((uint32_t)(value) * ((mask) & -(mask)))
#define ADDRESS(pointer) ((uint32_t)(pointer))
/* The same bit in every module clock's register. */
#define CLOCK_ON CCM_CE_SCLK_CFG_SCLK_GATING

enum { BUFFER_SIZE = 4096 };
/* `sent` holds byte i % 251 at each index i, as the start of each medium does. A report clears `received`. */
extern uint8_t sent[BUFFER_SIZE], received[BUFFER_SIZE];

extern uint32_t history;
uint32_t fold(uint32_t value);

/* All reads go through these, so that each is folded into the history. */
uint32_t get(uint32_t address);
uint32_t get16(uint32_t address);
uint32_t get8(uint32_t address);
void put(uint32_t address, uint32_t value);
void set(uint32_t address, uint32_t mask);
void clear(uint32_t address, uint32_t mask);
void until_set(uint32_t address, uint32_t mask);
void until_clear(uint32_t address, uint32_t mask);
/* Clears the flags of a status register by writing them back, and returns them. */
uint32_t acknowledge(uint32_t address);

uint32_t ticks(void);
void delay_us(uint32_t microseconds);
/* Sleeps until this source has interrupted. */
void await(int source);

/* Opens the bus gates, and fills `sent`. */
void begin(void);
void mux(char port, int first, int count, int function);

/* The recording script has a breakpoint here. It gives the input of this name, or may save a snapshot. */
void cue(const char *name);

void report(const char *step, bool is_right, uint32_t value);
/* Reports whether the first bytes of `received` are those of `sent`. */
void report_copy(const char *step, int length);
uint32_t checksum(const void *bytes, int length);

/* One end of a DMA transfer is a request number and these flags. */
enum { NORMAL_DRAM = 22, DEDICATED_DRAM = 1, FIXED = 1 << 5, BURST = 1 << 7, HALF_WORDS = 1 << 9, WORDS = 2 << 9 };
#define NDMA(n) (DMA_NDMA0_CTRL + 0x20 * (n))
#define DDMA(n) (DMA_DDMA0_CFG + 0x20 * (n))
void start_dma(uint32_t channel, uint32_t from, int source, uint32_t to, int destination, int length);
void finish_dma(uint32_t channel);
/* A cue that checks that the channel is still at work. */
void cue_during_dma(const char *name, uint32_t channel);
void require(bool condition, const char *what);
