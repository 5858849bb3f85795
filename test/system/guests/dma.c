/* Copies a text by DMA, woken by its interrupt as an FIQ, written from the manual. */
#define AHB_GATING0 REG32(0x01c20060)
#define INTC_SELECT0 REG32(0x01c20430)
#define INTC_ENABLE0 REG32(0x01c20440)
#define DMA_IRQ_ENABLE REG32(0x01c02000)
#define DMA_IRQ_PENDING REG32(0x01c02004)
#define NDMA2(offset) REG32(0x01c02140 + (offset))

enum { DMA_GATE = 1 << 6, DMA_SOURCE = 1 << 27, NDMA2_END = 1 << 5, SRAM = 21, LOAD = 1u << 31 };

static const char text[] = "moved by DMA";
char copy[sizeof text];
static volatile bool finished;

void on_fiq(struct frame *frame) {
  DMA_IRQ_PENDING = NDMA2_END;
  finished = true;
}

int main(void) {
  AHB_GATING0 |= DMA_GATE;
  INTC_SELECT0 = DMA_SOURCE;
  INTC_ENABLE0 = DMA_SOURCE;
  DMA_IRQ_ENABLE = NDMA2_END;
  NDMA2(0x4) = (uint32_t)text;
  NDMA2(0x8) = (uint32_t)copy;
  NDMA2(0xc) = sizeof text;
  NDMA2(0x0) = LOAD | SRAM << 16 | SRAM;
  wait_for_interrupt();
  __asm__ volatile("cpsie f" ::: "memory");
  while (!finished) {}
  puts(copy);
  return 0;
}
