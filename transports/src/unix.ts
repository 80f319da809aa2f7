/** The `unix:` transport, which carries the frames of `tcp:` over a Unix domain socket. */
import { once } from "node:events";
import { readdir, unlink } from "node:fs/promises";
import { connect, createServer, type Server } from "node:net";
import { basename, dirname, isAbsolute, join, normalize } from "node:path";
import { XrceError } from "@xrce/protocol";
import { ignore } from "./base-link.ts";
import type { TransportEndpoint } from "./endpoint.ts";
import { codeOf, reasonOf } from "./errors.ts";
import type { AcceptorOptions } from "./stream/acceptor.ts";
import { halfOpenLimit } from "./stream/half-open.ts";
import { ConnectionLink } from "./stream/link.ts";
import { serveConnections } from "./stream/listener.ts";
import { RemoteEnd } from "./stream/remote-end.ts";
import { TcpConnection } from "./tcp.ts";
import type { Transport } from "./transport.ts";

/** Node would silently cut a longer path short, and so use another file. */
const LONGEST_PATH = process.platform === "linux" ? 107 : 103;
const NOBODY_LISTENS = ["ECONNREFUSED", "ENOENT"];

export const unix: Transport = {
  async open(endpoint, signal) {
    const socket = connect({ path: pathOf(endpoint), signal }).on("error", ignore);
    try {
      await once(socket, "connect");
    } catch (error) {
      throw connectError(endpoint.url, error);
    }
    return new ConnectionLink(endpoint, new TcpConnection(socket, true));
  },

  listen(endpoint, options) {
    const path = pathOf(endpoint);
    const acceptorOptions: AcceptorOptions = {
      maxHalfOpen: halfOpenLimit(options),
      identify: (socket) => RemoteEnd.local(socket),
      serve: (socket, remote, acceptor) => acceptor.addPeer(remote, new TcpConnection(socket, true)),
    };
    return async (events) => serveConnections(await bind(path), `unix:${path}`, acceptorOptions, events);
  },
};

/** The paths of the sockets in a folder. */
export async function socketsIn(folder: string): Promise<string[]> {
  // This avoids `stat`, because after taking a socket's status Node 20 stops following symbolic links to modules.
  const entries = await readdir(folder, { withFileTypes: true });
  return entries.filter((entry) => entry.isSocket()).map(({ name }) => join(folder, name));
}

/** Whether nobody listens on a socket any more, as after its owner was killed. */
export async function isStaleSocket(path: string): Promise<boolean> {
  const socket = connect({ path });
  try {
    await once(socket, "connect");
    return false;
  } catch (error) {
    return NOBODY_LISTENS.includes(codeOf(error));
  } finally {
    socket.destroy();
  }
}

function pathOf(endpoint: TransportEndpoint): string {
  if (process.platform === "win32")
    throw new XrceError("UNSUPPORTED", "unix: is not supported on Windows; use tcp://127.0.0.1:PORT");
  endpoint.allowParameters();
  if (!isAbsolute(endpoint.target) || endpoint.target.endsWith("/"))
    throw endpoint.invalid("give the socket's absolute path, as in unix:/run/rig/agent.sock");
  const path = normalize(endpoint.target);
  if (Buffer.byteLength(path) > LONGEST_PATH)
    throw endpoint.invalid(`a socket's path can have at most ${LONGEST_PATH} bytes; choose a shorter one`);
  return path;
}

/** Replaces a stale socket, but never a live one or any other kind of file. */
async function bind(path: string): Promise<Server> {
  async function listen(): Promise<Server> {
    const server = createServer().listen({ path, exclusive: true });
    await once(server, "listening");
    return server;
  }

  try {
    return await listen().catch(async (error: unknown) => {
      if (codeOf(error) !== "EADDRINUSE") throw error;
      if (!(await socketsIn(dirname(path))).includes(path) || !(await isStaleSocket(path))) throw error;
      await unlink(path);
      return listen();
    });
  } catch (error) {
    throw bindError(path, error);
  }
}

function connectError(url: string, cause: unknown): XrceError {
  const code = codeOf(cause);
  if (code === "EACCES") {
    const message = `Cannot connect to ${url}: permission denied; run as the user who started the agent`;
    return new XrceError("DENIED", message, { cause });
  }
  const reason = NOBODY_LISTENS.includes(code)
    ? "nothing listens on that socket; start an agent there or check the path"
    : reasonOf(cause);
  return new XrceError("NO_AGENT", `No agent at ${url}: ${reason}`, { cause });
}

function bindError(path: string, cause: unknown): XrceError {
  const failed = `Cannot listen on unix:${path}`;
  switch (codeOf(cause)) {
    case "EADDRINUSE": {
      const message = `${failed}: ${basename(path)} is another program's socket, or is not a socket; choose another path`;
      return new XrceError("ADDRESS_IN_USE", message, { cause });
    }
    // libuv reports a missing folder with this code too.
    case "EACCES": {
      const message = `${failed}: its folder is missing or not writable; create the folder, or choose another`;
      return new XrceError("DENIED", message, { cause });
    }
    default:
      return new XrceError("LINK_FAILED", `${failed}: ${reasonOf(cause)}`, { cause });
  }
}
