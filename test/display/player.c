// Has cedrus decode the slices of one MPEG-2 I picture, and puts that same buffer on the LCD until a line comes on stdin.
// Usage: player FILE WIDTH HEIGHT X Y
#include <linux/media.h>
#include <linux/videodev2.h>
#include <unistd.h>

#include "kms.h"

#define ASK(file, request, ...) (ioctl(file, request, __VA_ARGS__) ? (perror("failed: " #request), exit(1)) : (void)0)

enum { STREAM = V4L2_BUF_TYPE_VIDEO_OUTPUT, PICTURE = V4L2_BUF_TYPE_VIDEO_CAPTURE, ROOM = 1 << 18 };

/** Returns the picture as a dma-buf, and its layout. */
static int decode(const char *path, int width, int height, struct v4l2_pix_format *layout) {
  int video = open("/dev/video0", O_RDWR), request;
  for (int i = 0; i < 2; i++) {
    int type = i ? PICTURE : STREAM;
    struct v4l2_format format = {
        type, .fmt.pix = {width, height, i ? V4L2_PIX_FMT_NV12_32L32 : V4L2_PIX_FMT_MPEG2_SLICE, .sizeimage = ROOM}};
    ASK(video, VIDIOC_S_FMT, &format);
    ASK(video, VIDIOC_REQBUFS, &(struct v4l2_requestbuffers){1, type, V4L2_MEMORY_MMAP});
    ASK(video, VIDIOC_STREAMON, &type);
    *layout = format.fmt.pix;
  }
  ASK(open("/dev/media0", O_RDWR), MEDIA_IOC_REQUEST_ALLOC, &request);
  struct v4l2_ctrl_mpeg2_sequence sequence = {width, height, .chroma_format = 1};
  struct v4l2_ctrl_mpeg2_picture header = {.flags = V4L2_MPEG2_PIC_FLAG_FRAME_PRED_DCT,
                                           .picture_coding_type = V4L2_MPEG2_PIC_CODING_TYPE_I,
                                           .picture_structure = V4L2_MPEG2_PIC_FRAME};
  struct v4l2_ext_control controls[] = {{V4L2_CID_STATELESS_MPEG2_SEQUENCE, sizeof sequence, .ptr = &sequence},
                                        {V4L2_CID_STATELESS_MPEG2_PICTURE, sizeof header, .ptr = &header}};
  ASK(video, VIDIOC_S_EXT_CTRLS,
      &(struct v4l2_ext_controls){.which = V4L2_CTRL_WHICH_REQUEST_VAL, .count = 2, .request_fd = request, .controls = controls});

  struct v4l2_buffer slices = {.type = STREAM, .memory = V4L2_MEMORY_MMAP};
  struct v4l2_buffer picture = {.type = PICTURE, .memory = V4L2_MEMORY_MMAP};
  ASK(video, VIDIOC_QUERYBUF, &slices);
  slices.bytesused = read(open(path, O_RDONLY), mmap(0, ROOM, PROT_READ | PROT_WRITE, MAP_SHARED, video, slices.m.offset), ROOM);
  slices.flags = V4L2_BUF_FLAG_REQUEST_FD, slices.request_fd = request;
  ASK(video, VIDIOC_QBUF, &slices);
  ASK(video, VIDIOC_QBUF, &picture);
  ASK(request, MEDIA_REQUEST_IOC_QUEUE, 0);
  ASK(video, VIDIOC_DQBUF, &picture);
  struct v4l2_exportbuffer shared = {PICTURE, .flags = O_RDWR};
  ASK(video, VIDIOC_EXPBUF, &shared);
  return shared.fd;
}

int main(int count, char **arguments) {
  int width = atoi(arguments[2]), height = atoi(arguments[3]);
  struct v4l2_pix_format layout;
  struct drm_prime_handle buffer = {.fd = decode(arguments[1], width, height, &layout)};
  open_display(DRM_MODE_CONNECTOR_Unknown);
  CALL(DRM_IOCTL_PRIME_FD_TO_HANDLE, &buffer);
  struct drm_mode_fb_cmd2 frame = {0, width, height, DRM_FORMAT_NV12, DRM_MODE_FB_MODIFIERS};
  for (int i = 0; i < 2; i++) {
    frame.handles[i] = buffer.handle, frame.pitches[i] = layout.bytesperline;
    frame.offsets[i] = i * layout.bytesperline * layout.height, frame.modifier[i] = DRM_FORMAT_MOD_ALLWINNER_TILED;
  }
  place(frame, 0, atoi(arguments[4]), atoi(arguments[5]), 1);
  commit();
  blanking_time(2);
  puts("shown");
  return getchar() == EOF;
}
