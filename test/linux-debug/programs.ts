// The driver and the programs that the tests of tasks and modules debug.

/** Reading its parameter `poke` calls `blink_step`. Each `step` makes a different build, with its code moved. */
export const driver = (step) => `#include <linux/module.h>
static int blinks = ${step}00;
static int loads;
${step > 1 ? 'static __used void padding(void) { pr_info("%d", blinks); pr_info("%d", loads); }' : ""}
noinline int blink_step(int by) {
  blinks += by;
  return blinks;
}
static int blink_get(char *text, const struct kernel_param *parameter) {
  return sprintf(text, "blinks %d loads %d\\n", blink_step(${step}), loads);
}
static const struct kernel_param_ops operations = { .get = blink_get };
module_param_cb(poke, &operations, NULL, 0444);
static int __init blink_init(void) {
  loads++;
  return 0;
}
static void __exit blink_exit(void) { pr_info("gone after %d", blinks); }
module_init(blink_init);
module_exit(blink_exit);
MODULE_LICENSE("GPL");
`;

/** Large enough to take over the memory that the driver's start-up code had. */
export const OTHER_DRIVER = `#include <linux/module.h>
static int __init other_init(void) { return pr_info("other") < 0; }
static void __exit other_exit(void) {}
module_init(other_init);
module_exit(other_exit);
MODULE_LICENSE("GPL");
`;

/**
 * `work count N` adds N to its counter three times. `work sleep N` sets it to N and sleeps, with a second thread and a
 * zombie child. `work crowd N` leaves N sleeping threads.
 */
export const WORK = `#define _GNU_SOURCE
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
volatile int counter;
__attribute__((noipa)) void count(int by) { counter += by; }
static void *rest(void *unused) { for (;;) pause(); }
int main(int length, char **words) {
  int n = atoi(words[2]);
  if (words[1][1] == 'o') {
    for (int i = 0; i < 3; i++) count(n);
    return 0;
  }
  counter = n;
  if (fork() > 0) return 0;
  pthread_t thread;
  pthread_attr_t small;
  pthread_attr_init(&small);
  pthread_attr_setstacksize(&small, 32768);
  for (int i = 0; i < (words[1][0] == 's' ? 1 : n); i++) pthread_create(&thread, &small, rest, 0);
  pthread_setname_np(thread, "last <helper>");
  if (fork() == 0) return 0;
  counter = n;
  rest(0);
}`;
