// A bare-metal driver that decodes one MPEG-2 picture, and prints a sum of its luma. picture.h has the picture.
// With CACHED it turns the caches on, and then STREAM_CLEANED and PICTURE_INVALIDATED say what maintenance it does.
#include "kit.h"
#include "picture.h"

#define CCM(offset) REG32(0x01c20000 + (offset))
#define VE(offset) REG32(0x01c0e000 + (offset))
#define LUMA_SIZE (COLUMNS * ROWS * 256)

NAMED void started(void) { __asm__ volatile(""); }
NAMED void finished(void) { __asm__ volatile(""); }

int main(void) {
  if (CACHED) start(WRITE_BACK);
  for (unsigned n = 0; n < sizeof stream; n++) SOURCE[n] = stream[n];
  if (STREAM_CLEANED) clean(SOURCE, sizeof stream);
  sum(TARGET, 64);

  CCM(0x018) = 1u << 31 | 13 << 8;
  CCM(0x064) |= 1;
  CCM(0x100) |= 1;
  CCM(0x13c) = 1u << 31 | 1;
  VE(0x000) = 0x130000;
  for (int n = 0; n < 64; n++) VE(0x180) = 1 << 14 | n << 8 | weights[n];
  VE(0x100) = HEADER;
  VE(0x108) = COLUMNS << 8 | ROWS;
  VE(0x148) = (uint32_t)TARGET;
  VE(0x14c) = (uint32_t)TARGET + LUMA_SIZE;
  VE(0x130) = sizeof stream * 8;
  VE(0x134) = (uint32_t)SOURCE + sizeof stream;
  VE(0x128) = 7 << 28 | ((uint32_t)SOURCE & 0x0ffffff0) | (uint32_t)SOURCE >> 28;
  VE(0x118) = 0x8200000f;
  started();
  while (!(VE(0x11c) & 7)) {}
  finished();

  if (PICTURE_INVALIDATED) invalidate(TARGET, LUMA_SIZE);
  printf("status %d, sum %d\n", VE(0x11c), sum(TARGET, LUMA_SIZE));
  return 0;
}
