// The least that relaying samples through Node costs: HOST PORT relay | HOST PORT publish|subscribe SIZE SECONDS
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { promisify } from "node:util";
import { publishFor, samplesOf, Tally } from "./samples.js";

const [host, port, mode, ...numbers] = process.argv.slice(2);
const [size, seconds] = numbers.map(Number);

/** A connection names its role, and may go on once that is echoed. */
function relay() {
  let subscriber;
  createServer((socket) => {
    // A subscriber hangs up in the middle of the stream.
    socket.on("error", () => {});
    socket.once("data", (role) => {
      socket.write(role);
      if (String(role) === "subscribe") subscriber = socket;
      else socket.pipe(subscriber).on("close", () => socket.resume());
    });
  }).listen(Number(port), host);
}

const MODES = {
  publish: (socket) => publishFor(seconds, samplesOf(size), promisify(socket.write.bind(socket))),

  subscribe(socket) {
    const tally = new Tally(samplesOf(size));
    const sample = Buffer.alloc(size);
    let filled = 0;
    socket.on("data", (chunk) => {
      for (let at = 0; at < chunk.length;) {
        const copied = chunk.copy(sample, filled, at);
        at += copied;
        filled = (filled + copied) % size;
        if (filled === 0) tally.add(sample);
      }
    });
    return tally.measure(seconds);
  },
};

if (mode === "relay") {
  relay();
} else {
  const socket = connect(Number(port), host);
  socket.write(mode);
  await once(socket, "data");
  console.log(JSON.stringify(await MODES[mode](socket)));
  socket.destroy();
}
