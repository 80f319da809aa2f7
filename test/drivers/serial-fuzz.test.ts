import { setImmediate as nextTurn } from "node:timers/promises";
import { SerialDecoder, XrceError } from "@xrce/protocol";
import { expect } from "chai";
import fc from "fast-check";
import { ConnectionAttempt } from "../../agent/src/nodes/runtime/connection-attempt.ts";
import { boardNode } from "../../agent/src/drivers/serial/board-node.ts";
import { BoardSession } from "../../agent/src/drivers/serial/board-session.ts";
import { SerialLine } from "../../agent/src/drivers/serial/line.ts";
import { parseTable } from "../../agent/src/drivers/serial/table.ts";
import { CALL, DONE, frame, NOTICE, REPLY } from "./serial-board.ts";

const seed = 20_240_607;

describe("the serial driver, given random input,", () => {
  it("makes a valid node of a table, or refuses it in one printable line", () => {
    const name = fc.constantFrom(..."abcdefgh", "constructor", "__proto__", "7", "a/b", "");
    const type = fc.constantFrom("u8", "i64", "bool", "bytes(4)", "bytes(0)", "bytes(999)", "toString");
    const field = fc.tuple(name, type).map((parts) => parts.join(":"));
    const word = fc.oneof({ arbitrary: field, weight: 8 }, fc.constantFrom("->", "unit=K"), fc.string());
    const kind = fc.constantFrom("method", "event", "readonly", "writable", "later");
    const line = fc.tuple(kind, name, fc.array(word, { maxLength: 3 })).map((all) => all.flat().join(" "));
    const text = fc.array(line, { maxLength: 3 }).map((lines) => lines.map((each) => `${each}\n`).join(""));
    const outcomes = { accepted: 0, refused: 0 };
    const property = fc.property(
      fc.oneof(
        text.map((each) => Buffer.from(each)),
        fc.uint8Array(),
      ),
      (bytes) => {
        let table;
        try {
          table = parseTable(Uint8Array.of(1, ...bytes));
        } catch (error) {
          expect(error).to.be.instanceOf(XrceError);
          expect(error.message).to.match(/^[ -~]+$/);
          return void outcomes.refused++;
        }
        // This throws unless the agent accepts the declaration.
        boardNode(table, undefined);
        if (table.entries.length > 0) outcomes.accepted++;
      },
    );
    fc.assert(property, { seed, numRuns: 3000 });
    expect(Math.min(outcomes.accepted, outcomes.refused)).to.be.above(20);
  });

  it("finds a call's own reply after any noise and stray messages, however they are split", async () => {
    const stray = fc.record({
      kind: fc.oneof(fc.constantFrom(REPLY, NOTICE), fc.nat(0x7f)),
      subject: fc.nat(255),
      idOffset: fc.oneof(fc.constantFrom(1, 0xffff), fc.integer({ min: 1, max: 0xffff })),
      body: fc.uint8Array(),
    });
    const noise = fc.array(fc.oneof(fc.constantFrom(0x7e, 0x7d, 0x42, 0x48, 0), fc.nat(255)));
    const pieces = fc.array(fc.oneof(stray, noise));
    const property = fc.asyncProperty(pieces, fc.integer({ min: 1, max: 64 }), async (before, step) => {
      let id;
      const decoder = new SerialDecoder(({ message }) => (id = message[2] | (message[3] << 8)), expect.fail);
      const port = { write: (bytes) => decoder.push(bytes) };
      const attempt = new ConnectionAttempt(() => {}, expect.fail);
      const board = new BoardSession(new SerialLine(port, { path: "tty", baud: 9600 }), attempt);
      try {
        const reply = board.request(CALL, 0, new Uint8Array(), attempt.signal);
        const bytes = Buffer.concat([
          ...before.map((piece) =>
            Array.isArray(piece)
              ? Uint8Array.from(piece)
              : frame(piece.kind, piece.subject, id + piece.idOffset, piece.body),
          ),
          frame(REPLY, DONE, id, [0x7e, 1, 0x7d]),
        ]);
        for (let at = 0; at < bytes.length; at += step) port.onData(bytes.subarray(at, at + step));
        expect([...(await Promise.race([reply, nextTurn([])]))]).to.deep.equal([0x7e, 1, 0x7d]);
      } finally {
        attempt.lost("the test is over");
      }
    });
    await fc.assert(property, { seed, numRuns: 500 });
  });
});
