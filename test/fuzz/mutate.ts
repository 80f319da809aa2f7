const EDGE_BYTES = [0, 1, 0x7d, 0x7e, 0x7f, 0x80, 0xfe, 0xff];
const EDGE_WORDS = [0, 1, 0x7fff, 0x8000, 0xffff, 0x1_0000, 0x7fff_ffff, 0x8000_0000, 0xffff_ffff];
const EDGE_TOKENS = [
  "",
  "0",
  "-1",
  "128",
  "255",
  "65535",
  "4294967296",
  "1e999",
  "0.5",
  "null",
  "__proto__",
  "constructor",
];
const MAX_SIZE = 65_000;

/** Each takes bytes that it may change, a place in them, and another input to borrow from. */
const MUTATIONS = [
  (random, bytes, at) => ((bytes[at] ^= 1 << random.below(8)), bytes),
  (random, bytes, at) => ((bytes[at] = random.below(256)), bytes),
  (random, bytes, at) => ((bytes[at] = random.pick(EDGE_BYTES)), bytes),
  (random, bytes, at) => {
    const word = Buffer.from(Uint32Array.of(random.pick(EDGE_WORDS)).buffer, 0, random.pick([2, 4]));
    word.copy(bytes, at - (at % word.length));
    return bytes;
  },
  (_, bytes, at) => bytes.subarray(0, at),
  (random, bytes, at) => splice(bytes, at, 1 + random.below(8), Buffer.alloc(0)),
  (random, bytes, at, donor) => splice(bytes, at, random.below(8), pieceOf(random, donor)),
  // Long runs find deep recursion, and work that grows faster than its input.
  (random, bytes, at) => {
    const piece = bytes.subarray(at, at + 1 + random.below(12));
    const times = random.chance(0.01) ? 5000 : random.pick([1, 2, 40]);
    return splice(bytes, at, 0, Buffer.alloc(piece.length * times, piece.length > 0 ? piece : 0));
  },
  // Swapping a whole word keeps the syntax of a text, and so reaches what lies behind its parser.
  (random, bytes, at, donor) => {
    const word = /\w+/.exec(bytes.toString("latin1", at, at + 64));
    const other = random.chance(0.5) && /\W(\w+)/.exec(pieceOf(random, donor).toString("latin1"))?.[1];
    return word
      ? splice(bytes, at + word.index, word[0].length, Buffer.from(other || random.pick(EDGE_TOKENS)))
      : bytes;
  },
];

/** Returns a damaged copy. */
export function mutate(random, original, corpus = [original]) {
  let bytes = Buffer.from(original);
  for (let count = random.pick([1, 1, 1, 2, 3, 8]); count > 0; count--)
    bytes = random.pick(MUTATIONS)(random, bytes, random.below(bytes.length), random.pick(corpus));
  return bytes.subarray(0, MAX_SIZE);
}

function splice(bytes, at, removed, inserted) {
  return Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + removed)]);
}

function pieceOf(random, bytes) {
  const start = random.below(bytes.length);
  return Buffer.from(bytes.subarray(start, start + 1 + random.below(48)));
}
