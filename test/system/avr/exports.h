/* What the test firmware offers, on any processor: every type, and every kind of export. */
#include "xrce_node.h"

XRCE_WRITABLE(u16, interval) = 500;
XRCE_READONLY(u32, rings);
XRCE_EVENT(rang, (u8, bell)(bytes(2), tune));
XRCE_EVENT(stuck, );

XRCE_METHOD(divide, (i16, a)(i16, b), (i16, quotient)) {
  if (in->b <= 0) return 200;
  out->quotient = (int16_t)(in->a / in->b);
  return XRCE_OK;
}

#define NARROW (bool, a)(u8, b)(i8, c)(u16, d)(i16, e)(u32, f)(i32, g)(f32, h)
XRCE_METHOD(narrow, NARROW, NARROW) {
  memcpy(out, in, offsetof(struct xrce_in_narrow, xrce_end));
  return XRCE_OK;
}

/* Exactly XRCE_MAX_SIZE bytes each way. */
XRCE_METHOD(wide, (u64, a)(i64, b)(bytes(16), c), (bytes(16), c)(i64, b)(u64, a)) {
  out->a = in->a;
  out->b = in->b;
  memcpy(out->c, in->c, sizeof out->c);
  return XRCE_OK;
}

XRCE_METHOD(ring, (u8, bell), ) {
  const uint8_t tune[] = {0x7e, 0x7d};
  rings++;
  XRCE_CHANGED(rings);
  XRCE_EMIT(rang, in->bell, tune);
  return XRCE_OK;
}
