import { fromHex } from "@xrce/protocol";
import { decodeCbor, decodePlainCbor, encodeCbor } from "@xrce/protocol/cbor";
import { expect } from "chai";
import { Tag } from "cbor-x";

describe("CBOR", () => {
  it("from strangers has typed arrays only of bytes that are there", () => {
    const floats = Float32Array.of(1, 2.5);
    expect(decodePlainCbor(encodeCbor(floats))).to.deep.equal(floats);
    // cbor-x would make a megabyte of these few bytes.
    expect(() => decodePlainCbor(encodeCbor(new Tag({ buffer: 1 << 20 }, 64)))).to.throw(/tag 64/);
  });

  it("keeps nothing of one message for the next", () => {
    const record = "d9e000" + "8102";
    const before = decodeCbor(fromHex(record));
    // cbor-x's own tag, which names the fields of such records.
    expect(decodeCbor(fromHex("d9dfff" + "8319e000816161" + "01"))).to.deep.equal({ a: 1 });
    expect(decodeCbor(fromHex(record))).to.deep.equal(before);
  });

  it("of a small value holds on to little memory, even after a large one", () => {
    encodeCbor(new Uint8Array(1 << 20));
    const small = encodeCbor([1, "two"]);
    expect(small.buffer.byteLength).to.be.at.most(8192);
    expect(decodeCbor(small)).to.deep.equal([1, "two"]);
  });
});
