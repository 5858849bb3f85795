// What the tests' programs need of Linux's atomic mode setting.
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

/** Opens the display, and adds the mode of a type of connector to the coming commit. */
static void open_display(uint32_t type) {
  card = open("/dev/dri/card0", O_RDWR);
  CALL(DRM_IOCTL_SET_CLIENT_CAP, &((struct drm_set_client_cap){DRM_CLIENT_CAP_ATOMIC, 1}));
  CALL(DRM_IOCTL_MODE_GETPLANERESOURCES, &((struct drm_mode_get_plane_res){POINTER(planes), LIMIT}));
  set_mode(type);
}

/** Puts a frame on a plane, `zoom` times its size. */
static void place(struct drm_mode_fb_cmd2 frame, int z, int x, int y, int zoom) {
  int width = frame.width, height = frame.height;
  CALL(DRM_IOCTL_MODE_ADDFB2, &frame);
  const char *names[] = {"FB_ID", "CRTC_ID", "zpos", "CRTC_X", "CRTC_Y", "CRTC_W", "CRTC_H", "SRC_W", "SRC_H"};
  int64_t settings[] = {frame.fb_id, crtc, z, x, y, width * zoom, height * zoom, width << 16, height << 16};
  for (int i = 0; i < 9; i++) set(planes[z], names[i], settings[i]);
}

static void commit(void) {
  struct drm_mode_atomic all = {
      DRM_MODE_ATOMIC_ALLOW_MODESET, changes, POINTER(objects), POINTER(ones), POINTER(properties), POINTER(values)};
  CALL(DRM_IOCTL_MODE_ATOMIC, &all);
}

static long blanking_time(int frames) {
  union drm_wait_vblank wait = {.request = {_DRM_VBLANK_RELATIVE, frames}};
  CALL(DRM_IOCTL_WAIT_VBLANK, &wait);
  return wait.reply.tval_sec % 1000 * 1000000 + wait.reply.tval_usec;
}
