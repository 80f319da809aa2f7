import type { Socket } from "node:net";
import type { XrceError } from "@xrce/protocol";
import { ignore } from "../base-link.ts";
import type { Endpoint } from "../endpoint.ts";
import { bindError } from "../errors.ts";
import type { Link } from "../link.ts";
import { Caller } from "../stream/caller.ts";
import { HalfOpen, halfOpenLimit } from "../stream/half-open.ts";
import { ConnectionLink } from "../stream/link.ts";
import { bindServer } from "../stream/listener.ts";
import { TcpConnection, tcpLinkTls } from "../tcp.ts";
import { secureAsClient } from "../tls/client.ts";
import type { OpenLinkOptions } from "../transport.ts";

/** Holds the port only until an agent has dialled in. */
export async function awaitAgent(
  endpoint: Endpoint,
  signal: AbortSignal,
  options: OpenLinkOptions,
): Promise<Link> {
  const { url } = endpoint;
  const tls = tcpLinkTls(endpoint, options.tls);
  // Port 0 will not do, since the agent has to know where to dial.
  const server = await bindServer(url, endpoint.remote(), signal);
  const handshakes = new HalfOpen(halfOpenLimit({}), ignore);

  return new Promise((resolve, reject) => {
    function stop(): void {
      server.close();
      handshakes.dropAll();
    }

    function fail(error: XrceError): void {
      stop();
      reject(error);
    }

    function succeed(socket: Socket): void {
      stop();
      resolve(new ConnectionLink(endpoint, new TcpConnection(socket)));
    }

    server.on("connection", (socket) => {
      const caller = Caller.on(socket);
      if (!caller) return;
      if (!tls) return succeed(socket);

      handshakes.add(caller);
      secureAsClient(socket, { ...tls, url, host: caller.address! }).then(
        (secured) => {
          handshakes.remove(caller);
          if (!caller.dropped) succeed(secured);
        },
        (error: XrceError) => {
          handshakes.remove(caller);
          // Whatever does not even speak TLS is not the agent that we are waiting for.
          if (error.code === "DENIED") fail(error);
        },
      );
    });
    server.on("error", (error) => fail(bindError(url, error)));
    const abort = (): void => fail(signal.reason as XrceError);
    if (signal.aborted) abort();
    else signal.addEventListener("abort", abort);
  });
}
