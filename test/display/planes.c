// Draws a pattern on four DRM planes, times the blanking, and holds the picture until a line comes on stdin.
// Usage: planes lcd|tv
#include <drm/drm.h>
#include <drm/drm_fourcc.h>
#include <drm/drm_mode.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#define CALL(request, argument) (ioctl(card, request, argument) ? (perror(#request), exit(1)) : (void)0)
#define POINTER(array) ((uintptr_t)(array))
#define LIMIT 64

static int card;
static uint32_t crtc, planes[LIMIT];
static uint32_t objects[LIMIT], ones[LIMIT], properties[LIMIT], changes;
static uint64_t values[LIMIT];

/** Adds a property to the coming atomic commit. */
static void set(uint32_t object, const char *name, uint64_t value) {
  uint32_t ids[LIMIT];
  uint64_t present[LIMIT];
  struct drm_mode_obj_get_properties list = {POINTER(ids), POINTER(present), LIMIT, object, DRM_MODE_OBJECT_ANY};
  CALL(DRM_IOCTL_MODE_OBJ_GETPROPERTIES, &list);
  for (unsigned i = 0; i < list.count_props; i++) {
    struct drm_mode_get_property property = {.prop_id = ids[i]};
    CALL(DRM_IOCTL_MODE_GETPROPERTY, &property);
    if (strcmp(property.name, name)) continue;
    objects[changes] = object, ones[changes] = 1, properties[changes] = ids[i], values[changes++] = value;
    return;
  }
  fprintf(stderr, "no property %s\n", name), exit(1);
}

static void set_mode(uint32_t type) {
  uint32_t connectors[LIMIT];
  struct drm_mode_card_res resources = {
      .crtc_id_ptr = POINTER(&crtc), .count_crtcs = 1, .connector_id_ptr = POINTER(connectors), .count_connectors = LIMIT};
  CALL(DRM_IOCTL_MODE_GETRESOURCES, &resources);
  for (unsigned i = 0; i < resources.count_connectors; i++) {
    struct drm_mode_modeinfo modes[LIMIT];
    struct drm_mode_get_connector probe = {.connector_id = connectors[i]};
    struct drm_mode_get_connector connector = {.connector_id = connectors[i], .modes_ptr = POINTER(modes), .count_modes = LIMIT};
    CALL(DRM_IOCTL_MODE_GETCONNECTOR, &probe);
    CALL(DRM_IOCTL_MODE_GETCONNECTOR, &connector);
    set(connectors[i], "CRTC_ID", connector.connector_type == type ? crtc : 0);
    if (connector.connector_type != type) continue;
    struct drm_mode_create_blob blob = {POINTER(modes), sizeof *modes};
    CALL(DRM_IOCTL_MODE_CREATEPROPBLOB, &blob);
    set(crtc, "MODE_ID", blob.blob_id);
    set(crtc, "ACTIVE", 1);
  }
}

/** Puts a new buffer on a plane, `zoom` times its size, and returns its pixels. NV12's chroma follows its luma. */
static void *show(int z, uint32_t format, int bytes, int x, int y, int width, int height, int zoom) {
  struct drm_mode_create_dumb buffer = {.width = width, .height = height * 2, .bpp = bytes * 8};
  CALL(DRM_IOCTL_MODE_CREATE_DUMB, &buffer);
  struct drm_mode_fb_cmd2 frame = {0, width, height, format, 0, {buffer.handle}, {width * bytes}};
  if (format == DRM_FORMAT_NV12) frame.handles[1] = buffer.handle, frame.pitches[1] = width, frame.offsets[1] = width * height;
  CALL(DRM_IOCTL_MODE_ADDFB2, &frame);
  const char *names[] = {"FB_ID", "CRTC_ID", "zpos", "CRTC_X", "CRTC_Y", "CRTC_W", "CRTC_H", "SRC_W", "SRC_H"};
  int64_t settings[] = {frame.fb_id, crtc, z, x, y, width * zoom, height * zoom, width << 16, height << 16};
  for (int i = 0; i < 9; i++) set(planes[z], names[i], settings[i]);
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

static long blanking_time(int frames) {
  union drm_wait_vblank wait = {.request = {_DRM_VBLANK_RELATIVE, frames}};
  CALL(DRM_IOCTL_WAIT_VBLANK, &wait);
  return wait.reply.tval_sec % 1000 * 1000000 + wait.reply.tval_usec;
}

int main(int count, char **arguments) {
  card = open("/dev/dri/card0", O_RDWR);
  CALL(DRM_IOCTL_SET_CLIENT_CAP, &((struct drm_set_client_cap){DRM_CLIENT_CAP_ATOMIC, 1}));
  CALL(DRM_IOCTL_MODE_GETPLANERESOURCES, &((struct drm_mode_get_plane_res){POINTER(planes), LIMIT}));
  set_mode(strcmp(arguments[count - 1], "tv") ? DRM_MODE_CONNECTOR_Unknown : DRM_MODE_CONNECTOR_Composite);
  draw();
  struct drm_mode_atomic commit = {
      DRM_MODE_ATOMIC_ALLOW_MODESET, changes, POINTER(objects), POINTER(ones), POINTER(properties), POINTER(values)};
  CALL(DRM_IOCTL_MODE_ATOMIC, &commit);
  long start = blanking_time(2);
  printf("a frame takes %ld us\n", ((blanking_time(10) - start + 1000000000) % 1000000000) / 10);
  return getchar() == EOF;
}
