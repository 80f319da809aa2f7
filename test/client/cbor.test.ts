import { cbor } from "@xrce/client";
import { fromHex } from "@xrce/protocol";
import { decodeCbor } from "@xrce/protocol/cbor";
import { Encoder, Tag } from "cbor-x";
import { expect } from "chai";
import fc from "fast-check";
import { expectError, range } from "../support/harness.ts";

const nested = (depth, wrap, core) => range(depth).reduce(wrap, core);

describe("the cbor type", () => {
  it("decodes whatever it encodes, as cbor-x does", () => {
    const anything = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withSparseArray: true,
      withTypedArray: true,
      withUnicodeString: true,
    });
    const rarities = [
      [2n ** 64n, -(2n ** 64n), BigUint64Array.of(1n), new ArrayBuffer(3), /a\/b/gu, [1, 2].values()],
      new Tag("urn:x", 32),
      nested(500, (inner) => [inner], 0),
      nested(200, (inner) => new Map([[1, new Set([inner])]]), 0),
    ];
    const property = fc.property(anything, (value) => {
      const bytes = cbor.encode(value);
      expect(cbor.decode(bytes)).to.deep.equal(decodeCbor(bytes));
    });
    fc.assert(property, { seed: 1, numRuns: 500, examples: rarities.map((value) => [value]) });
    expect(cbor.decode(cbor.encode([new Error("jammed")]))[0].message).to.equal("jammed");
  });

  it("reads a big integer in one pass", () => {
    for (const value of [2n ** 64n, 3n ** 999n, -(7n ** 999n)])
      expect(cbor.decode(cbor.encode(value))).to.equal(value);
    // cbor-x alone would outlast this test's timeout.
    const bytes = new Uint8Array(400_000).fill(0xff);
    expect(cbor.decode(cbor.encode(new Tag(bytes, 2))) + 1n === 1n << 3_200_000n).to.equal(true);
  });

  const row = ["a long enough text", "a long enough text"];
  const inflating = {
    "a typed array that is only a length": cbor.encode(new Tag({ buffer: 1 << 20 }, 64)),
    "shared references": new Encoder({ structuredClone: true }).encode([row, row]),
    "packed values": new Encoder({ pack: true }).encode(row),
    "bundled strings": new Encoder({ bundleStrings: true }).encode(row),
    records: new Encoder({ useRecords: true }).encode([{ a: 1 }, { a: 2 }]),
    "sets that are copies of sets": cbor.encode(new Tag(new Set([1]), 258)),
    "patterns that are copies of patterns": cbor.encode(
      nested(100, (inner) => new Tag(["RegExp", inner], 27), "a"),
    ),
    "a length that is only claimed": fromHex("9a05000000"),
    "endless nesting": new Uint8Array(100_000).fill(0x81),
  };
  for (const [what, bytes] of Object.entries(inflating))
    it(`refuses ${what}`, () => expectError(() => void cbor.decode(bytes), "MALFORMED"));
});
