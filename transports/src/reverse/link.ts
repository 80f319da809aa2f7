import type { Socket } from "node:net";
import type { XrceError } from "@xrce/protocol";
import { ignore } from "../base-link.ts";
import type { TransportEndpoint } from "../endpoint.ts";
import { bindError } from "../errors.ts";
import type { Link } from "../link.ts";
import { HalfOpenConnections, halfOpenLimit } from "../stream/half-open.ts";
import { ConnectionLink } from "../stream/link.ts";
import { bindServer } from "../stream/listener.ts";
import { RemoteEnd } from "../stream/remote-end.ts";
import { TcpConnection, tcpLinkTls } from "../tcp.ts";
import { secureAsClient } from "../tls/client.ts";
import type { OpenLinkOptions } from "../transport.ts";

/** Listens until an agent connects, and then frees the port and returns the link to that agent. */
export async function awaitAgent(
  endpoint: TransportEndpoint,
  signal: AbortSignal,
  options: OpenLinkOptions,
): Promise<Link> {
  const { url } = endpoint;
  const tls = tcpLinkTls(endpoint, options.tls);
  // `remote` refuses port 0, which is right here, since the agent has to know which port to connect to.
  const server = await bindServer(url, endpoint.remote(), signal);
  const handshakes = new HalfOpenConnections(halfOpenLimit({}), ignore);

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
      const remote = RemoteEnd.on(socket);
      if (!remote) return;
      if (!tls) return succeed(socket);

      handshakes.add(remote);
      secureAsClient(socket, { ...tls, url, host: remote.address! }).then(
        (secured) => {
          handshakes.remove(remote);
          if (!remote.dropped) succeed(secured);
        },
        (error: XrceError) => {
          handshakes.remove(remote);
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
