/** Finds the agent for a command that was given no address. */
import { createSocket } from "node:dgram";
import { basename } from "node:path";
import { messageOf } from "@xrce/protocol";
import { isStaleSocket, socketsIn } from "@xrce/transports/host";
import { FIRST_REQUEST_ID, pingRequest } from "../traffic/ping-request.ts";
import { usageError } from "../usage.ts";
import { checkPrivateFolder, commandFolders, HAS_LOCAL_SOCKETS, socketSuffix } from "./folders.ts";

/** On loopback a closed port refuses a datagram at once. After this long, something holds the port in silence. */
const REFUSAL_WAIT_MS = 200;

interface Address {
  readonly host: string;
  readonly port: number;
}

interface LocalAgent {
  /** The socket's file name, which is the same in every folder. */
  readonly name: string;
  readonly url: string;
}

/** Chooses between the default UDP port and a local socket, and follows the chosen agent when it restarts. */
export class LocalSearch {
  #chosen: LocalAgent | undefined;
  #used = false;
  /** The names of the agents that were running already when the chosen one went away. */
  #otherAgents: string[] | undefined;

  /** Whatever holds the default UDP port is preferred, since it may be an agent that has no local socket. */
  static async start(defaultAddress: Address): Promise<LocalSearch> {
    const { agents, distrusted } = await findAgents();
    if (agents.length === 0) {
      const skipped = distrusted.map((reason) => `; no socket was looked for where ${reason}`).join("");
      const remedy = `start one, or give --agent for one that another user started or that runs elsewhere${skipped}`;
      return new LocalSearch(undefined, remedy);
    }
    const choices = agents.map(({ url }) => `--agent ${quoted(url)}`).join(" or ");
    if (await isPortHeld(defaultAddress))
      return new LocalSearch(undefined, `something holds that port but is silent; try ${choices}`);
    if (agents.length === 1)
      return new LocalSearch(agents[0], "it is running but silent, so check its log or restart it");
    throw usageError(`${agents.length} agents are running on this machine; choose one with ${choices}`);
  }

  private constructor(
    chosen: LocalAgent | undefined,
    /** What to check if the agent does not answer. */
    readonly remedy: string,
  ) {
    this.#chosen = chosen;
  }

  /** The URL of the chosen socket, or undefined if the command should use the default UDP port. */
  get url(): string | undefined {
    return this.#chosen?.url;
  }

  /**
   * Returns the URL for the next connection. An agent that restarts with other listeners has a socket of another
   * name, so a single new agent is taken for it. One that ran beside it never is, because it has other hardware.
   */
  async next(): Promise<string | undefined> {
    if (this.#chosen && this.#used) {
      const { agents } = await findAgents();
      const same = agents.find(({ name }) => name === this.#chosen!.name);
      const otherAgents = (this.#otherAgents ??= agents.map(({ name }) => name));
      const newcomers = agents.filter(({ name }) => !otherAgents.includes(name));
      const found = same ?? (newcomers.length === 1 ? newcomers[0] : undefined);
      if (found) [this.#chosen, this.#otherAgents] = [found, undefined];
    }
    this.#used = true;
    return this.url;
  }
}

/** Returns this user's running agents in this network namespace, and why any existing folder was skipped. */
async function findAgents(): Promise<{ agents: LocalAgent[]; distrusted: string[] }> {
  const agents: LocalAgent[] = [];
  const distrusted: string[] = [];
  const suffix = socketSuffix();
  for (const folder of HAS_LOCAL_SOCKETS ? commandFolders() : []) {
    try {
      await checkPrivateFolder(folder);
      for (const path of (await socketsIn(folder)).sort()) {
        const name = basename(path);
        if (!name.endsWith(suffix) || agents.some((known) => known.name === name)) continue;
        if (!(await isStaleSocket(path))) agents.push({ name, url: `unix:${path}` });
      }
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT") distrusted.push(messageOf(error));
    }
  }
  return { agents, distrusted };
}

/** Pings the port. Trying to bind it would tell too, but could make an agent that is just starting fail. */
function isPortHeld({ host, port }: Address): Promise<boolean> {
  const socket = createSocket("udp4");
  let timer: NodeJS.Timeout | undefined;
  return new Promise<boolean>((resolve) => {
    socket.on("message", () => resolve(true)).on("error", () => resolve(false));
    socket.on("connect", () =>
      socket.send(pingRequest(FIRST_REQUEST_ID), (error) => {
        if (error) return resolve(false);
        // On a busy machine the timer may be due before the refusal has been read, so allow one more poll.
        timer = setTimeout(() => setImmediate(resolve, true), REFUSAL_WAIT_MS);
      }),
    );
    socket.bind(0, host, () => socket.connect(port, host));
  }).finally(() => {
    clearTimeout(timer);
    socket.close();
  });
}

/** Quotes the URL if it could not otherwise be pasted into a shell. */
function quoted(url: string): string {
  return /^[\w:/.+-]+$/.test(url) ? url : `'${url.replaceAll("'", "'\\''")}'`;
}
