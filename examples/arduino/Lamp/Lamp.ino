// Offers the board's own LED to the xrce agent. Nothing needs wiring.
//   xrce agent --node lamp=serial:/dev/ttyACM0
//   xrce call lamp add 2 3
#include "xrce_node.h"

XRCE_WRITABLE(bool, led) = false;
XRCE_READONLY(u32, switches) = 0;
XRCE_EVENT(switched, (bool, on));

XRCE_METHOD(add, (i16, a)(i16, b), (i32, sum)) {
  out->sum = (int32_t)in->a + in->b;
  return XRCE_OK;
}

const uint8_t NO_SUCH_INPUT = 1;

XRCE_METHOD(measure, (u8, input), (u16, level)) {
  if (in->input >= NUM_ANALOG_INPUTS) return NO_SUCH_INPUT;
  out->level = analogRead(in->input);
  return XRCE_OK;
}

XRCE_EXPORTS((led)(switches)(switched)(add)(measure));

bool lit = false;

void setup() {
  pinMode(LED_BUILTIN, OUTPUT);
  Serial.begin(115200);
  xrce_begin(Serial);
}

void loop() {
  xrce_poll();

  if (led != lit) {
    lit = led;
    digitalWrite(LED_BUILTIN, lit);
    switches++;
    XRCE_CHANGED(switches);
    XRCE_EMIT(switched, lit);
  }
}
