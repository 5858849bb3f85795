/* Threads that compute with NEON while a timer's signal handler, which uses NEON too, keeps interrupting them. */
#include <arm_neon.h>
#include <math.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/time.h>

enum { THREADS = 4, ROUNDS = 1000000 };

static atomic_uint alarms, rounds_done;
static sigjmp_buf after_fault;
static void *volatile fault_address;

static void on_alarm(int number) {
  __asm__ volatile("vmov.i8 q0, #1; vmov.i8 q8, #2; vmov.i8 q9, #3; vmov.i8 q10, #4" ::: "q0", "q8", "q9", "q10");
  alarms++;
}

static void on_fault(int number, siginfo_t *info, void *context) {
  fault_address = info->si_addr;
  siglongjmp(after_fault, 1);
}

static void *work(void *seed) {
  uint32x4_t lanes = vaddq_u32(vdupq_n_u32((uintptr_t)seed * 4), (uint32x4_t){0, 1, 2, 3});
  for (int round = 0; round < ROUNDS; round++) {
    lanes = vmlaq_n_u32(vdupq_n_u32(12345), lanes, 1103515245);
    rounds_done++;
  }
  return (void *)(uintptr_t)(lanes[0] ^ lanes[1] ^ lanes[2] ^ lanes[3]);
}

int main(int count, char **arguments) {
  signal(SIGALRM, on_alarm);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 1000}, {0, 1000}}, NULL);
  pthread_t threads[THREADS];
  for (uintptr_t n = 0; n < THREADS; n++) pthread_create(&threads[n], NULL, work, (void *)n);
  for (int n = 0; n < THREADS; n++) {
    void *result;
    pthread_join(threads[n], &result);
    printf("%u ", (unsigned)(uintptr_t)result);
  }
  sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO}, NULL);
  if (!sigsetjmp(after_fault, 1)) *(volatile int *)(uintptr_t)(count * 0x124) = 0;
  printf("rounds %u, %s, fault at %p, sine %.12f\n", rounds_done, alarms > 3 ? "interrupted" : "undisturbed",
         fault_address, sin(count));
}
