const WHEN = "2030-01-31T12:00:00.123Z";
const GUID = "01234567-89ab-cdef-0123-456789abcdef";

/** By name: a node's type, a value of it, and OPC UA's type and JSON for that. */
export const SAMPLES = {
  bool: ["bool", true, 1, true],
  i8: ["i8", -128, 2, -128],
  u8: ["u8", 255, 3, 255],
  i16: ["i16", -32768, 4, -32768],
  u16: ["u16", 65535, 5, 65535],
  i32: ["i32", -2147483648, 6, -2147483648],
  u32: ["u32", 4294967295, 7, 4294967295],
  i64: ["i64", -(2n ** 63n), 8, "-9223372036854775808"],
  u64: ["u64", 2n ** 64n - 1n, 9, "18446744073709551615"],
  f32: ["f32", 21.1, 10, 21.1],
  nan: ["f32", NaN, 10, "NaN"],
  f64: ["f64", 0.1 + 0.2, 11, 0.30000000000000004],
  infinite: [{ array: "f64" }, [Infinity, -Infinity], 11, ["Infinity", "-Infinity"]],
  string: ["string", 'a "°C"\n😀', 12, 'a "°C"\n😀'],
  enum: [{ enum: ["off", "on"] }, "on", 12, "on"],
  time: ["time", new Date(WHEN), 13, WHEN],
  guid: ["guid", GUID, 14, GUID],
  bytes: ["bytes", Uint8Array.of(1, 255), 15, "Af8="],
  block: [{ bytes: 3 }, Uint8Array.of(1), 15, "AQAA"],
  empty: [{ array: "u8" }, [], 3, []],
};
