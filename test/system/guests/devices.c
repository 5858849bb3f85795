/* Uses drivers that a shell cannot: `devices spi` and `devices TYPE DRIVER [KEY-BYTES]`. */
#include <fcntl.h>
#include <linux/if_alg.h>
#include <linux/spi/spidev.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

static unsigned char data[4000], result[4000];

static long check(long value, const char *what) {
  if (value < 0) {
    perror(what);
    exit(1);
  }
  return value;
}

/* It wraps after 71 minutes, which an idle guest soon skips, so only differences mean anything. */
static unsigned long microseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000ul + now.tv_nsec / 1000;
}

/* Prints how many bytes came back high, and the milliseconds that took at 1 MHz. */
static void spi(void) {
  struct spi_ioc_transfer transfer = {
      .tx_buf = (unsigned long)data, .rx_buf = (unsigned long)result, .len = sizeof data, .speed_hz = 1000000};
  int device = check(open("/dev/spidev0.0", O_RDWR), "open");
  unsigned long start = microseconds();
  check(ioctl(device, SPI_IOC_MESSAGE(1), &transfer), "transfer");
  long taken = microseconds() - start;
  int high = 0;
  for (unsigned i = 0; i < sizeof result; i++) high += result[i] == 0xff;
  printf("%d %ld\n", high, taken / 1000);
}

/* Prints the digest of the data, or the end of its encryption. The key is the data's start, and the IV is zero. */
static void crypto(const char *type, const char *driver, int key_bytes) {
  struct sockaddr_alg address = {.salg_family = AF_ALG};
  strcpy((char *)address.salg_type, type);
  strcpy((char *)address.salg_name, driver);
  int algorithm = check(socket(AF_ALG, SOCK_SEQPACKET, 0), "socket");
  check(bind(algorithm, (struct sockaddr *)&address, sizeof address), "bind");
  if (key_bytes) check(setsockopt(algorithm, SOL_ALG, ALG_SET_KEY, data, key_bytes), "key");
  int operation = check(accept(algorithm, NULL, NULL), "accept");
  union {
    struct cmsghdr header;
    char bytes[CMSG_SPACE(4)];
  } control = {{.cmsg_len = CMSG_LEN(4), .cmsg_level = SOL_ALG, .cmsg_type = ALG_SET_OP}};
  *(int *)CMSG_DATA(&control.header) = ALG_OP_ENCRYPT;
  struct iovec first = {data, 1001};
  struct msghdr message = {.msg_iov = &first, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};
  check(sendmsg(operation, &message, MSG_MORE), "sendmsg");
  check(send(operation, data + first.iov_len, sizeof data - first.iov_len, 0), "send");
  int length = check(read(operation, result, sizeof result), "read");
  for (int i = length > 32 ? length - 32 : 0; i < length; i++) printf("%02x", result[i]);
  putchar('\n');
}

int main(int count, char **arguments) {
  for (unsigned i = 0; i < sizeof data; i++) data[i] = i * 7 + (i >> 8);
  if (count == 2) spi();
  else crypto(arguments[1], arguments[2], count > 3 ? atoi(arguments[3]) : 0);
}
