import { execFileSync } from "node:child_process";
import { SerialDecoder } from "@xrce/protocol";
import { expect } from "chai";
import fc from "fast-check";
import { parseTable } from "../../agent/src/drivers/serial/table.ts";
import * as wire from "../drivers/serial-board.ts";
import { deviceFolder } from "../support/pty.ts";
import { compile } from "./avr/toolchain.ts";

const { ATTACH, CALL, PING, READ, WRITE, REPLY, STARTED, DONE, FAILED, DETACHED, REFUSED } = wire;
const [RINGS, DIVIDE, PAST_THE_END] = [1, 4, 9];
const SANITIZED = ["-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"];
const BUILDS = { C99: ["gcc", "-std=c99", "-Wconversion"], "C++11": ["g++", "-std=c++11", "-xc++"] };

const request = (kind, subject, id, body) => wire.frame(kind, subject, id, body, [wire.HOST, wire.BOARD]);

for (const [language, [compiler, ...flags]] of Object.entries(BUILDS)) {
  describe(`xrce_node.h as ${language}, under sanitizers,`, function () {
    this.timeout(60_000);
    let folder;

    before(() => {
      folder = deviceFolder();
      return compile(compiler, "stdio.c", folder.path("board"), [...flags, ...SANITIZED]);
    });

    after(() => folder.close());

    /** Throws if a sanitizer objects, or if the board sends a bad frame. */
    function exchange(frames) {
      const messages = [];
      const decoder = new SerialDecoder(({ message: [kind, subject, low, high, ...body] }) => {
        messages.push({ kind, subject, id: low | (high << 8), body });
      }, expect.fail);
      const env = { ASAN_OPTIONS: "detect_leaks=0" };
      decoder.push(
        execFileSync(folder.path("board"), { input: Buffer.concat(frames), env, maxBuffer: 1 << 26 }),
      );
      return messages;
    }

    it("does nothing until attached, and refuses what its table does not offer", () => {
      const damaged = request(CALL, DIVIDE, 0, [6, 0, 2, 0]);
      damaged[9] ^= 1;
      const [started, early, table, ...later] = exchange([
        request(CALL, DIVIDE, 1, [6, 0, 2, 0]),
        request(ATTACH, 1, 2),
        damaged,
        request(CALL, DIVIDE, 3, [6, 0, 2]),
        request(CALL, RINGS, 4),
        request(WRITE, RINGS, 5, [1, 0, 0, 0]),
        request(READ, PAST_THE_END, 6),
        request(0x7f, 0, 7),
      ]);
      expect([started.kind, early.subject]).to.deep.equal([STARTED, DETACHED]);
      expect(parseTable(Uint8Array.from(table.body)).entries).to.have.length(PAST_THE_END);
      expect(later.map(({ id, subject }) => [id, subject])).to.deep.equal(
        [3, 4, 5, 6, 7].map((id) => [id, REFUSED]),
      );
    });

    it("survives 5000 random, cut and damaged frames, and then still answers", () => {
      const sized = (length) => fc.uint8Array({ minLength: length, maxLength: length });
      const body = fc.oneof(fc.constantFrom(0, 1, 2, 4, 8, 19, 32, 33), fc.nat(300)).chain(sized);
      const subject = fc.oneof(fc.nat(PAST_THE_END), fc.nat(255));
      const whole = fc.tuple(fc.nat(6), subject, fc.nat(0xffff), body).map((parts) => request(...parts));
      const cut = fc.tuple(whole, fc.nat(20)).map(([bytes, end]) => bytes.subarray(0, end));
      const damaged = fc.tuple(whole, fc.nat(10), fc.nat(255)).map(([bytes, at, to]) => bytes.with(at, to));
      const piece = fc.oneof({ arbitrary: whole, weight: 4 }, cut, damaged, fc.uint8Array());

      const messages = exchange([...fc.sample(piece, { seed: 7, numRuns: 5000 }), request(PING, 0, 0x7e7d)]);
      const statuses = new Set(messages.filter(({ kind }) => kind === REPLY).map((reply) => reply.subject));
      expect([...statuses]).to.include.members([DONE, FAILED, REFUSED]);
      expect(messages.at(-1)).to.deep.equal({ kind: REPLY, subject: DONE, id: 0x7e7d, body: [] });
    });
  });
}
