import { readdirSync, readFileSync } from "node:fs";
import { encodeSerialFrame, encodeTcpFrame, SerialDecoder, TcpDecoder } from "@xrce/protocol";
import { expect } from "chai";
import fc from "fast-check";

const TRACES = new URL("../fixtures/traces/", import.meta.url);
const SEEDED = { seed: 20_190_410, numRuns: 500 };

const bytes = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const hex = (data) => Buffer.from(data).toString("hex");

function trace(name, from) {
  const lines = readFileSync(new URL(name, TRACES), "utf8").trim().split("\n");
  return lines
    .map((line) => JSON.parse(line))
    .filter((entry) => entry.from === from && entry.hex)
    .map((entry) => bytes(entry.hex));
}

/** Cuts `stream` into pieces, whose sizes repeat `sizes`. */
function split(stream, sizes) {
  const pieces = [];
  for (let at = 0; at < stream.length;)
    pieces.push(stream.subarray(at, (at += sizes[pieces.length % sizes.length])));
  return pieces;
}

/** Repeatable bytes with no pattern. */
const noiseOf = (seed, length) =>
  Buffer.from(
    fc.sample(fc.noBias(fc.uint8Array({ minLength: length, maxLength: length })), { seed, numRuns: 1 })[0],
  );

const pieceSizes = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 });

describe("serial framing", () => {
  function decode(chunks, maxLength = undefined) {
    const frames = [];
    const faults = [];
    const decoder = new SerialDecoder(
      (frame) => frames.push(frame),
      (reason) => faults.push(reason),
      maxLength,
    );
    for (const chunk of chunks) decoder.push(chunk);
    return { frames, faults, messages: frames.map(({ message }) => hex(message)) };
  }

  const good = encodeSerialFrame({ source: 1, destination: 0, message: bytes("c0ffee") });

  it("has the check value of CRC-16/ARC", () => {
    const frame = encodeSerialFrame({ source: 1, destination: 2, message: Buffer.from("123456789") });
    expect(hex(frame)).to.equal(hex(bytes("7e 01 02 0900 313233343536373839 3dbb")));
  });

  it("escapes addresses, length and message", () => {
    const message = Buffer.alloc(0x7e).fill(bytes("7e7d"), 0, 2);
    const frame = encodeSerialFrame({ source: 0x7e, destination: 0x7d, message });
    expect(hex(frame.subarray(0, 13))).to.equal(hex(bytes("7e 7d5e 7d5d 7d5e00 7d5e 7d5d 00")));
  });

  for (const from of ["client", "agent"]) {
    it(`decodes the recorded ${from}, and encodes the same bytes`, () => {
      const chunks = trace("serial-bytes.jsonl", from);
      const { frames, faults, messages } = decode(chunks);
      expect(faults).to.deep.equal([]);
      expect(messages).to.deep.equal(trace("serial-messages.jsonl", from).map(hex));
      expect(frames.map(encodeSerialFrame).map(hex).join("")).to.equal(chunks.map(hex).join(""));
    });
  }

  const damage = {
    "outside any frame": "68656c6c6f",
    "cut short": "7e 01 00 ffff 0102 7d",
    "wrong CRC": "7e 01 00 0100 aa 0000 bbbb",
  };
  for (const [reason, damaged] of Object.entries(damage)) {
    it(`reports "${reason}" once, and carries on`, () => {
      const { messages, faults } = decode([bytes(damaged), good]);
      expect(messages).to.deep.equal(["c0ffee"]);
      expect(faults).to.have.length(1);
      expect(faults[0]).to.include(reason);
    });
  }

  it("refuses frames over the limit", () => {
    const { messages, faults } = decode([bytes("7e 01 00 0400 01020304"), good], 3);
    expect(messages).to.deep.equal(["c0ffee"]);
    expect(faults).to.deep.equal(["a frame of 4 bytes is over the limit of 3"]);
    expect(() => encodeSerialFrame({ source: 0, destination: 0, message: new Uint8Array(65_536) })).to.throw(
      "65535",
    );
  });

  it("does not copy a message that lies whole and unescaped in a chunk", () => {
    expect(decode([good]).frames[0].message.buffer).to.equal(good.buffer);
  });

  it("finds every frame, under any split and between any noise", () => {
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(0x7d, 0x7e, 0x5d, 0x5e));
    const run = fc.array(byte, { maxLength: 140, size: "max" }).map((values) => Uint8Array.from(values));
    const frame = fc.record({ source: byte, destination: byte, message: run });
    const plain = ({ source, destination, message }) => [source, destination, hex(message)];
    const property = fc.property(fc.array(fc.tuple(run, frame)), pieceSizes, (parts, sizes) => {
      const stream = Buffer.concat(parts.flatMap(([noise, each]) => [noise, encodeSerialFrame(each)]));
      const pieces = decode(split(stream, sizes));
      expect(pieces.frames.map(plain)).to.deep.equal(parts.map(([, each]) => plain(each)));
      expect(pieces.faults).to.deep.equal(decode([stream]).faults);
    });
    fc.assert(property, SEEDED);
  });
});

describe("TCP framing", () => {
  function decode(chunks) {
    const messages = [];
    const faults = [];
    const decoder = new TcpDecoder(
      (message) => messages.push(message),
      (reason) => faults.push(reason),
    );
    for (const chunk of chunks) decoder.push(chunk);
    return { messages: messages.map(hex), faults };
  }

  const framed = (messages) => Buffer.concat(messages.map((message) => encodeTcpFrame(message)));

  function expectAllFound(messages) {
    for (const size of [1, 7, Infinity]) {
      expect(decode(split(framed(messages), [size]))).to.deep.equal({
        messages: messages.map(hex),
        faults: [],
      });
    }
  }

  const logout = bytes("81000000 03010400 0002fffe");
  const batch = bytes("81800100 07010500 000a0015 aa000000 07010500 000b0015 bb");
  const recorded = ["client", "agent"].flatMap((from) => trace("serial-messages.jsonl", from));

  it("puts a little-endian length first", () => {
    expect(hex(encodeTcpFrame(logout))).to.equal(`0c00${hex(logout)}`);
    expect(() => encodeTcpFrame(new Uint8Array(65_536))).to.throw("65535");
  });

  for (const from of ["client", "agent"]) {
    it(`decodes the recorded ${from}, and encodes the same bytes`, () => {
      const chunks = trace("tcp-bytes.jsonl", from);
      const { messages, faults } = decode(chunks);
      expect(faults).to.deep.equal([]);
      expect(hex(framed(messages.map(bytes)))).to.equal(chunks.map(hex).join(""));
    });

    it(`recognises every message that a recorded ${from} sent on any transport`, () => {
      const names = readdirSync(TRACES).filter((name) => name.endsWith(".jsonl") && !name.includes("-bytes"));
      expect(names).to.have.length.above(5);
      for (const name of names) expectAllFound(trace(name, from));
    });
  }

  const oddities = {
    "CREATE_CLIENT with properties beyond its length": [
      "80000000 00011000 58524345 0100010f aaaabbbb 81010000 01000000 07000000 7578725f736d0000 02000000 3100 fc01",
    ],
    "CREATE_CLIENT with a bad cookie": ["80000000 00011000 58585858 0100010f aaaabbbb 8100fc01"],
    "the all-zero liveliness answer": ["81000000 00000000 00000000"],
    "batches in a keyed session": [
      "00000000 aaaabbbb 00011000 58524345 0100010f aaaabbbb 0100fc01",
      "01800000 aaaabbbb 07010400 000a0015 07010400 000b0015",
      "01000000 aaaabbbb 00000000 00000000",
    ],
    "batches in a session other than 0x81": [
      "80000000 00011000 58524345 0100010f aaaabbbb 9900fc01",
      "99f00000 07010400 000a0015 07010400 000b0015",
    ],
    "a keyed session that resumes without CREATE_CLIENT": [
      "05000000 01020304 0b010500 0000 0000 80",
      "05800000 01020304 07010400 000a0015 07010400 000b0015",
    ],
    "trailing padding": ["82800000 07010500 000a0015 aa 123456"],
    "an unknown submessage": ["81800000 c8ff0200 0102"],
    "a submessage longer than its message": ["81800000 0101ff00 000a0011"],
  };
  for (const [name, messages] of Object.entries(oddities)) {
    it(`passes on ${name}`, () => expectAllFound([...messages.map(bytes), logout]));
  }

  const junk = {
    "an empty frame": "0000",
    "a frame too short for a message": "0300 810000",
    "a well-framed run of ones": `4000 ${"ff".repeat(64)}`,
    "a well-framed run of zeros": `4000 ${"00".repeat(64)}`,
    "a huge length": "ffff",
    "four bytes that make the next message look keyed": "ff7f 0180",
    "an HTTP request": hex(Buffer.from("GET / HTTP/1.1\r\nHost: robot\r\n\r\n")),
  };
  for (const [name, text] of Object.entries(junk)) {
    it(`skips ${name}, with one fault and no wait`, () => {
      for (const next of [logout, batch]) {
        const { messages, faults } = decode([framed([logout]), bytes(text), framed([next])]);
        expect(messages).to.deep.equal([logout, next].map(hex));
        expect(faults).to.have.length(1);
      }
    });
  }

  it("does not copy a message that lies whole in a chunk", () => {
    const chunk = encodeTcpFrame(logout);
    const buffers = [];
    new TcpDecoder((message) => buffers.push(message.buffer), expect.fail).push(chunk);
    expect(buffers[0]).to.equal(chunk.buffer);
  });

  it("does not look for frames inside a message", () => {
    const inner = framed(Array(4680).fill(logout));
    expectAllFound([
      Buffer.concat([bytes("81800000 0d01"), Uint8Array.of(inner.length, inner.length >> 8), inner]),
    ]);
  });

  // Without a checksum this holds only nearly always, so another seed may find noise that passes for a frame.
  it("finds every message, under any split and between runs of random noise", () => {
    const noise = fc
      .tuple(fc.noBias(fc.integer()), fc.oneof(fc.nat(8), fc.nat(200)))
      .map((pair) => noiseOf(...pair));
    const parts = fc.array(fc.tuple(noise, fc.constantFrom(batch, ...recorded)));
    const property = fc.property(parts, pieceSizes, (pairs, sizes) => {
      const stream = Buffer.concat(pairs.flatMap(([before, message]) => [before, encodeTcpFrame(message)]));
      const { messages, faults } = decode(split(stream, sizes));
      expect(messages).to.deep.equal(pairs.map(([, message]) => hex(message)));
      expect(faults).to.have.length(pairs.filter(([before]) => before.length > 0).length);
    });
    fc.assert(property, SEEDED);
  });

  it("decodes any bytes alike under any split", () => {
    const piece = fc.oneof(
      fc.uint8Array(),
      fc.constantFrom(...recorded).map((message) => encodeTcpFrame(message)),
    );
    const cut = fc.tuple(piece, fc.nat(30)).map(([data, length]) => data.subarray(0, length));
    const property = fc.property(
      fc.array(fc.oneof(piece, cut), { maxLength: 30 }),
      pieceSizes,
      (parts, sizes) => {
        const stream = Buffer.concat(parts);
        expect(decode(split(stream, sizes))).to.deep.equal(decode([stream]));
      },
    );
    fc.assert(property, SEEDED);
  });
});
