import { decodeMessage, encodeMessage } from "@xrce/protocol";
import { expect } from "chai";
import { hex, readTrace, saidBy, TRACES } from "./traces.ts";

// A Buffer and a Uint8Array are never deeply equal, so every message is made the latter.
const decode = (message) => decodeMessage(Uint8Array.from(message));

describe("the codec, on recorded traces", () => {
  for (const trace of TRACES) {
    it(`decodes ${trace}, and encodes it to the same fields`, () => {
      const lines = readTrace(trace);
      for (const message of lines.flatMap(({ messages }) => messages)) {
        const decoded = decode(message);
        expect(malformed(decoded.submessages), hex(message)).to.deep.equal([]);
        expect(decode(encodeMessage(decoded, decoded.submessages)), hex(message)).to.deep.equal(decoded);
      }
      for (const side of ["client", "agent"]) {
        const reassembled = saidBy(side, lines);
        expect(reassembled).not.to.be.empty;
        expect(malformed(reassembled)).to.deep.equal([]);
      }
    });
  }

  it("finds the messages of serial-messages in serial-bytes", () => {
    for (const side of ["client", "agent"]) {
      const messagesOf = (trace) =>
        readTrace(trace).flatMap(({ from, messages }) => (from === side ? messages.map(hex) : []));
      expect(messagesOf("serial-bytes")).to.include.ordered.members(messagesOf("serial-messages"));
    }
  });
});

function malformed(submessages) {
  return submessages.filter(({ type }) => type === "MALFORMED");
}
