/* Each of the ways in which C gets from one line to another. It runs the same on the host, under gcov. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static int table[64];
static int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }
static int never(int x)
{
  return x * 3;
}
static int classify(int n)
{
  switch (n % 5) {
  case 0:
    return 10;
  case 1:
  case 2:
    n += 3;
    /* fall through */
  case 3:
    return n;
  default:
    break;
  }
  if (n < 0 || n > 1000000)
    return never(n);
  return -1;
}
static int compare(const void *a, const void *b) {
  return *(const int *)a - *(const int *)b;
}
__attribute__((noinline)) static char *end(char *p) {
  while (*p++)
    ;
  return p;
}
int main(void) {
  int total = 0;
  char text[] = "hello world";
  for (int i = 0; i < 300000; i++) {
    total += classify(i);
    if (i % 7 == 0)
      continue;
    if (i == 299990) break;
    table[i % 64] ^= total;
  }
  for (int i = 0; i < 5; i++) for (int j = 0; j < 7; j++) total += i * j;
  int k = 0;
  do {
    k += 3;
  } while (k < 100);
  int (*volatile through)(const void *, const void *) = compare;
  for (int i = 1; i < 64; i++)
    total += through(&table[i - 1], &table[i]) > 0;
  total += fib(25) + (end(text) - text);
again:
  if (--k > 90) goto again;
  printf("%d\n", total);
  return 0;
}
