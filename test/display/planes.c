// Draws a pattern on four DRM planes, times the blanking, and holds the picture until a line comes on stdin.
// Usage: planes lcd|tv
#include "kms.h"

/** Puts a new buffer on a plane, `zoom` times its size, and returns its pixels. NV12's chroma follows its luma. */
static void *show(int z, uint32_t format, int bytes, int x, int y, int width, int height, int zoom) {
  struct drm_mode_create_dumb buffer = {.width = width, .height = height * 2, .bpp = bytes * 8};
  CALL(DRM_IOCTL_MODE_CREATE_DUMB, &buffer);
  struct drm_mode_fb_cmd2 frame = {0, width, height, format, 0, {buffer.handle}, {width * bytes}};
  if (format == DRM_FORMAT_NV12) frame.handles[1] = buffer.handle, frame.pitches[1] = width, frame.offsets[1] = width * height;
  place(frame, z, x, y, zoom);
  struct drm_mode_map_dumb map = {.handle = buffer.handle};
  CALL(DRM_IOCTL_MODE_MAP_DUMB, &map);
  return mmap(0, buffer.size, PROT_READ | PROT_WRITE, MAP_SHARED, card, map.offset);
}

/** Red, green, blue and grey, as BT.601's Y, U and V. */
static const uint8_t BARS[4][3] = {{81, 90, 240}, {145, 54, 34}, {41, 240, 110}, {126, 128, 128}};

static void draw(void) {
  uint32_t *gradient = show(0, DRM_FORMAT_XRGB8888, 4, 0, 0, 480, 272, 1);
  for (int i = 0; i < 480 * 272; i++) gradient[i] = (i % 480 / 2) << 16 | (i / 480 / 2) << 8 | 0x40;

  uint8_t *bars = show(1, DRM_FORMAT_YUYV, 2, 20, 20, 128, 64, 1);
  for (int i = 0; i < 128 * 64 * 2; i++) bars[i] = BARS[i / 2 % 128 / 32][i % 2 ? 1 + i % 4 / 2 : 0];

  uint8_t *quarters = show(2, DRM_FORMAT_NV12, 1, 260, 20, 64, 64, 3);
  for (int i = 0; i < 64 * 64; i++) quarters[i] = BARS[i / 64 / 32 * 2 + i % 64 / 32][0];
  for (int i = 0; i < 64 * 32; i++) quarters[64 * 64 + i] = BARS[i / 64 / 16 * 2 + i % 64 / 32][1 + i % 2];

  uint32_t *veil = show(3, DRM_FORMAT_ARGB8888, 4, -16, 220, 256, 32, 1);
  for (int i = 0; i < 256 * 32; i++) veil[i] = (uint32_t)(i % 256) << 24 | 0xffffff;
}

int main(int count, char **arguments) {
  open_display(strcmp(arguments[count - 1], "tv") ? DRM_MODE_CONNECTOR_Unknown : DRM_MODE_CONNECTOR_Composite);
  draw();
  commit();
  long start = blanking_time(2);
  printf("a frame takes %ld us\n", ((blanking_time(10) - start + 1000000000) % 1000000000) / 10);
  return getchar() == EOF;
}
