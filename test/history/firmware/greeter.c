/* Touches no device, so its recording does not depend on how long any of them takes. Built with -DSEMIHOSTING_CONSOLE. */
char greeting[] = "Hello";

int main(void) {
  char name[16] = "";
  int length = 0;
  printf("Name? ");
  for (int typed; length < 15 && (typed = getchar()) != '\n';) name[length++] = typed;
  printf("%s, %s\n", greeting, name);
  return length;
}
