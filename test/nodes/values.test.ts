import { conform, decodeCdr, encodeCdr, fromHex, toHex } from "@xrce/protocol";
import { decodePlainCbor, encodeCbor } from "@xrce/protocol/cbor";
import { expect } from "chai";
import fc from "fast-check";

const SCALARS = {
  bool: fc.boolean(),
  u8: fc.nat(255),
  i8: fc.integer({ min: -128, max: 127 }),
  u16: fc.nat(65_535),
  i16: fc.integer({ min: -32_768, max: 32_767 }),
  u32: fc.integer({ min: 0, max: 2 ** 32 - 1 }),
  i32: fc.integer(),
  u64: fc.bigInt(0n, 2n ** 64n - 1n),
  i64: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  f32: fc.float().filter((value) => !Object.is(value, -0)),
  f64: fc.double().filter((value) => !Object.is(value, -0)),
  string: fc.string({ unit: "grapheme" }),
  bytes: fc.uint8Array(),
  time: fc.date({ min: new Date(-1e13), max: new Date(1e13), noInvalidDate: true }),
  guid: fc.uuid(),
};

const { type: anyType } = fc.letrec((tie) => ({
  type: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(...Object.keys(SCALARS), { bytes: 3 }, { enum: ["low", "high"] }),
    fc.record({ array: tie("type"), length: fc.integer({ min: 1, max: 3 }) }, { requiredKeys: ["array"] }),
    fc.record({ struct: fc.record({ b: tie("type"), a: tie("type") }) }),
  ),
}));

function valuesOf(type) {
  if (typeof type === "string") return SCALARS[type];
  if (type.bytes) return fc.uint8Array({ minLength: type.bytes, maxLength: type.bytes });
  if (type.enum) return fc.constantFrom(...type.enum);
  if (type.array)
    return fc.array(valuesOf(type.array), { minLength: type.length ?? 0, maxLength: type.length ?? 3 });
  return fc.record({ b: valuesOf(type.struct.b), a: valuesOf(type.struct.a) }, { noNullPrototype: true });
}

describe("values", () => {
  it("of every type survive CDR and CBOR", () => {
    const typed = anyType.chain((type) => fc.tuple(fc.constant(type), valuesOf(type)));
    fc.assert(
      fc.property(typed, ([type, value]) => {
        const fields = [{ type: "u8" }, { type }];
        expect(decodeCdr(fields, encodeCdr(fields, [1, conform(type, value, "it")]))).to.deep.equal([
          1,
          value,
        ]);
        expect(conform(type, decodePlainCbor(encodeCbor(value)), "it")).to.deep.equal(value);
      }),
      { seed: 1, numRuns: 2000 },
    );
  });

  it("are laid out as an IDL struct is", () => {
    const types = [
      "u8",
      "u64",
      { array: { array: "i16", length: 2 } },
      "string",
      { enum: ["a", "b"] },
      "time",
    ];
    const bytes = encodeCdr(
      types.map((type) => ({ type })),
      [1, 2n, [[3, -1]], "x", "b", new Date(256)],
    );
    expect(toHex(bytes).match(/.{16}/g)).to.deep.equal([
      ...["0100000000000000", "0200000000000000", "010000000300ffff"],
      ...["0200000078000000", "0100000000000000", "0001000000000000"],
    ]);
  });

  for (const [type, value, explanation] of [
    ["u8", 256, /0 to 255.*not 256/],
    ["u32", -1, /not -1/],
    ["i16", 1.5, /integer/],
    ["i32", "5", /not "5"/],
    ["u64", 2 ** 53, /as a bigint/],
    ["i64", 2n ** 63n, /i64/],
    ["f32", 1e39, /range of f32/],
    ["f64", 2n ** 53n + 1n, /number/],
    ["bool", 1, /true or false/],
    ["string", "a\0b", /NUL/],
    ["time", new Date(NaN), /valid Date/],
    ["guid", "123", /8-4-4-4-12/],
    [{ bytes: 2 }, "abc", /at most 2 bytes, not 3 bytes/],
    [{ enum: ["a"] }, "b", /one of a/],
    [{ array: "u8", length: 2 }, [1], /u8\[2\], not 1 value/],
    [{ array: { array: "u8" } }, [[1], [2, 300]], /it\[1\]\[1\] must/],
    [{ struct: { x: "u8" } }, {}, /it\.x must/],
    [{ struct: { x: "u8" } }, { x: 1, y: 2 }, /no field "y"/],
  ]) {
    it(`that do not fit ${JSON.stringify(type)} are refused: ${explanation.source}`, () => {
      expect(() => conform(type, value, "it")).to.throw(explanation);
    });
  }

  it("in CDR may be padded with zeros, and with nothing else", () => {
    expect(decodeCdr([{ type: "u8" }], fromHex("07000000"))).to.deep.equal([7]);
    expect(() => decodeCdr([{ type: "u8" }], fromHex("07010000"))).to.throw(
      /4 bytes were sent where 1 belong/,
    );
  });

  it("in CBOR may not nest without end, share parts, or claim more than is there", () => {
    expect(() => decodePlainCbor(new Uint8Array(100_000).fill(0x81))).to.throw(/deeper than 64/);
    expect(() => decodePlainCbor(fromHex("82d81c80d81d00"))).to.throw(/tag 28/);
    for (const hex of ["9affffffff00", "9f59"])
      expect(() => decodePlainCbor(fromHex(hex))).to.throw(/ends early/);
  });
});
