// Gives the video engine and each of the GPU's processors one job, through their drivers, and prints how it ended.
#include <drm/lima_drm.h>
#include <fcntl.h>
#include <linux/media.h>
#include <linux/videodev2.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#define CALL(file, request, argument) (ioctl(file, request, argument) ? (perror(#request), exit(1)) : (void)0)

static void decode(void) {
  int video = open("/dev/video0", O_RDWR), media = open("/dev/media0", O_RDWR), request;
  int types[] = {V4L2_BUF_TYPE_VIDEO_OUTPUT, V4L2_BUF_TYPE_VIDEO_CAPTURE};
  uint32_t formats[] = {V4L2_PIX_FMT_MPEG2_SLICE, V4L2_PIX_FMT_NV12_32L32};
  for (int i = 0; i < 2; i++) {
    struct v4l2_format format = {types[i], .fmt.pix = {64, 64, formats[i], .sizeimage = 4096}};
    CALL(video, VIDIOC_S_FMT, &format);
    CALL(video, VIDIOC_REQBUFS, &((struct v4l2_requestbuffers){1, types[i], V4L2_MEMORY_MMAP}));
    CALL(video, VIDIOC_STREAMON, &types[i]);
  }
  CALL(media, MEDIA_IOC_REQUEST_ALLOC, &request);
  struct v4l2_buffer slice = {
      .type = types[0], .memory = V4L2_MEMORY_MMAP, .bytesused = 64, .flags = V4L2_BUF_FLAG_REQUEST_FD, .request_fd = request};
  struct v4l2_buffer picture = {.type = types[1], .memory = V4L2_MEMORY_MMAP};
  CALL(video, VIDIOC_QBUF, &slice);
  CALL(video, VIDIOC_QBUF, &picture);
  CALL(request, MEDIA_REQUEST_IOC_QUEUE, 0);
  CALL(video, VIDIOC_DQBUF, &picture);
  puts(picture.flags & V4L2_BUF_FLAG_ERROR ? "decoding failed" : "decoding worked");
}

static void render(const char *name, int pipe, void *frame, int size) {
  int gpu = open("/dev/dri/renderD128", O_RDWR);
  struct drm_lima_ctx_create context = {0};
  struct drm_lima_gem_create buffer = {.size = 4096};
  CALL(gpu, DRM_IOCTL_LIMA_CTX_CREATE, &context);
  CALL(gpu, DRM_IOCTL_LIMA_GEM_CREATE, &buffer);
  struct drm_lima_gem_submit_bo used = {buffer.handle, LIMA_SUBMIT_BO_WRITE};
  struct drm_lima_gem_submit job = {context.id, pipe, 1, size, (uintptr_t)&used, (uintptr_t)frame};
  CALL(gpu, DRM_IOCTL_LIMA_GEM_SUBMIT, &job);
  CALL(gpu, DRM_IOCTL_LIMA_GEM_WAIT, &((struct drm_lima_gem_wait){buffer.handle, LIMA_GEM_WAIT_WRITE, INT64_MAX}));
  printf("%s ended\n", name);
}

int main(void) {
  struct drm_lima_gp_frame geometry = {{0x10000000, 0x10000008}};
  struct drm_lima_m400_pp_frame pixels = {.num_pp = 1};
  decode();
  render("geometry", LIMA_PIPE_GP, &geometry, sizeof geometry);
  render("pixels", LIMA_PIPE_PP, &pixels, sizeof pixels);
}
