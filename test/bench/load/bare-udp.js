// The least that a round trip between two Node processes costs: HOST PORT echo | HOST PORT latency SIZE COUNT
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { timeInTurn } from "./timing.js";

const [host, port, mode, size, count] = process.argv.slice(2);
// Node's own look-up would put every send off by a tick.
const socket = createSocket({ type: "udp4", lookup: (address, _family, found) => found(null, address, 4) });

if (mode === "echo") {
  socket.on("message", (message, sender) => socket.send(message, sender.port, sender.address));
  socket.bind(Number(port), host);
} else {
  const message = Buffer.alloc(Number(size));
  let arrived;
  socket.on("message", () => arrived());
  const connected = once(socket, "connect");
  socket.bind(0, host, () => socket.connect(Number(port), host));
  await connected;
  const roundTrip = () =>
    new Promise((resolve) => {
      arrived = resolve;
      socket.send(message);
    });
  console.log(JSON.stringify((await timeInTurn({ roundTrip }, Number(count))).roundTrip));
  socket.close();
}
