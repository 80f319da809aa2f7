/* A whole program for a bare ATmega328P, which also measures its own stack. */
#include <avr/io.h>

#include "exports.h"

#define PAINT 0xc5

extern uint8_t __heap_start;

XRCE_METHOD(stack, , (u16, deepest)) {
  const uint8_t *byte = &__heap_start;
  while (*byte == PAINT) byte++;
  out->deepest = RAMEND + 1 - (uint16_t)byte;
  return XRCE_OK;
}

XRCE_METHOD(hang, , ) {
  XRCE_EMIT(stuck);
  for (;;) continue;
  return XRCE_OK;
}

XRCE_METHOD(restart, , ) {
  __asm__ volatile("jmp 0");
  return XRCE_OK;
}

#ifdef TYPICAL
XRCE_EXPORTS((interval)(rings)(rang)(divide)(ring)(stack));
#else
XRCE_EXPORTS((interval)(rings)(rang)(stuck)(divide)(narrow)(wide)(ring)(stack)(hang)(restart));
#endif

static void send(uint8_t byte) {
  loop_until_bit_is_set(UCSR0A, UDRE0);
  UDR0 = byte;
}

int main(void) {
  for (volatile uint8_t *byte = &__heap_start; (uint16_t)byte < SP; byte++) *byte = PAINT;
  UBRR0 = 16; /* 115200 baud at 16 MHz and double speed. */
  UCSR0A = _BV(U2X0);
  UCSR0B = _BV(RXEN0) | _BV(TXEN0);
  xrce_begin(send);
  for (;;) {
    loop_until_bit_is_set(UCSR0A, RXC0);
    xrce_receive(UDR0);
  }
}
