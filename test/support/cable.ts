import { once } from "node:events";
import { connect, createServer } from "node:net";
import { Transform } from "node:stream";

/** Forwards TCP connections to a port on loopback. While it is `deaf`, they stay open and carry nothing. */
export async function cableTo(target) {
  const sockets = new Set();
  const listener = createServer((near) => {
    const far = connect(target, "127.0.0.1");
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from.setNoDelay());
      from.on("error", () => {}).on("close", () => (sockets.delete(from), to.destroy()));
      from
        .pipe(new Transform({ transform: (bytes, _, done) => done(null, cable.deaf ? undefined : bytes) }))
        .pipe(to);
    }
  });
  const cable = {
    port: 0,
    deaf: false,
    /** Breaks the connections that are open. */
    cut: () => sockets.forEach((socket) => socket.destroy()),
    /** Takes connections again, on the same port. */
    async plug() {
      cable.deaf = false;
      await once(listener.listen(cable.port, "127.0.0.1"), "listening");
      cable.port = listener.address().port;
    },
    async close() {
      cable.cut();
      if (listener.listening) await once(listener.close(), "close");
    },
  };
  await cable.plug();
  return cable;
}
