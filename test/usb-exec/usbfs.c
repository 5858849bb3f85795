/* Makes the usbfs calls that Debian's tools seldom make, on a device that takes data and sends none. */
#include <fcntl.h>
#include <linux/usbdevice_fs.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

static void show(const char *what, int result) {
  if (result == -1) printf("%s: %m\n", what);
  else printf("%s: %d\n", what, result);
}

int main(int argc, char **argv) {
  int first = open(argv[1], O_RDWR), second = open(argv[1], O_RDWR);
  unsigned interface = 0;
  char data[4] = "abc";
  show("write", ioctl(first, USBDEVFS_BULK, &(struct usbdevfs_bulktransfer){0x02, 4, 0, data}));
  show("read", ioctl(first, USBDEVFS_BULK, &(struct usbdevfs_bulktransfer){0x81, 4, 20, data}));
  show("no such endpoint", ioctl(first, USBDEVFS_BULK, &(struct usbdevfs_bulktransfer){0x85, 4, 0, data}));
  show("claim from another file", ioctl(second, USBDEVFS_CLAIMINTERFACE, &interface));

  struct usbdevfs_urb urb = {.type = USBDEVFS_URB_TYPE_BULK, .endpoint = 0x81, .buffer = data, .buffer_length = 4};
  struct usbdevfs_urb *reaped = NULL;
  show("submit", ioctl(first, USBDEVFS_SUBMITURB, &urb));
  show("reap too soon", ioctl(first, USBDEVFS_REAPURBNDELAY, &reaped));
  show("discard", ioctl(first, USBDEVFS_DISCARDURB, &urb));
  show("reap", ioctl(first, USBDEVFS_REAPURB, &reaped));
  show("its status", reaped->status);
  show("reset", ioctl(first, USBDEVFS_RESET, NULL));

  close(first);
  show("claim after close", ioctl(second, USBDEVFS_CLAIMINTERFACE, &interface));
}
