import { formatValue, parseValue } from "@xrce/protocol";
import { expect } from "chai";
import { expectError } from "../support/harness.ts";

describe("values on the command line", () => {
  for (const [type, text, printed] of [
    ["u8", "0xFF", "255"],
    ["i8", "-0b11", "-3"],
    ["u16", "0403", "403"],
    ["f64", "1E3", "1000"],
    ["f64", "-Infinity", "-Infinity"],
    ["bool", "ON", "true"],
    ["time", "2030-01-31T12:00+01:00", "2030-01-31T11:00:00.000Z"],
    ["time", "2028-02-29", "2028-02-29T00:00:00.000Z"],
    ["bytes", "0x00ff", "0x00ff"],
    [{ array: "string" }, '["1 \\" 2", "3"]', '["1 \\" 2", "3"]'],
  ]) {
    it(`reads ${text}`, () => expect(formatValue(type, parseValue(type, text, "x"))).to.equal(printed));
  }

  for (const [type, text] of [
    ["u8", "1.5"],
    ["u8", ""],
    ["f64", "1,5"],
    ["f64", "1e999"],
    ["f64", "infinity"],
    ["bool", "maybe"],
    ["time", "2030-02-31T00:00:00Z"],
    ["time", "2030-01-31T12:00:00"],
    ["time", "2030-13-01"],
    ["bytes", "0xabc"],
    [{ array: "u8" }, "1,2"],
  ]) {
    it(`refuses "${text}"`, () =>
      expectError(() => parseValue(type, text, "x"), "INVALID_ARGUMENT", /^x must be /));
  }
});
