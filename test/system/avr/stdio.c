/* The same exports on the machine that runs the tests, with standard input and output for a port. */
#include <stdio.h>

#include "exports.h"

XRCE_WRITABLE(f64, gain) = 1.5;

XRCE_EXPORTS((interval)(rings)(rang)(stuck)(divide)(narrow)(wide)(ring)(gain));

static void send(uint8_t byte) { putchar(byte); }

int main(void) {
  xrce_begin(send);
  XRCE_EMIT(stuck);
  for (int byte; (byte = getchar()) != EOF;) xrce_receive((uint8_t)byte);
  return 0;
}
