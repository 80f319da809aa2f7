/** How a command that was given no address finds its agent. */
import { createSocket } from "node:dgram";
import { basename } from "node:path";
import { messageOf } from "@xrce/protocol";
import { isStaleSocket, socketsIn } from "@xrce/transports/host";
import { FIRST_REQUEST_ID, pingRequest } from "../ping-request.ts";
import { usageError } from "../usage.ts";
import { checkPrivateFolder, commandFolders, HAS_LOCAL_SOCKETS, socketSuffix } from "./folders.ts";

/** Loopback refuses a datagram at once, so this passes only if something holds the port and is silent. */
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

export class LocalSearch {
  #chosen: LocalAgent | undefined;
  #used = false;
  /** The agents that were running already when the chosen one went away. */
  #bystanders: string[] | undefined;

  /** Whatever holds the default UDP port comes first, since it may be an agent that has no local socket. */
  static async start(usual: Address): Promise<LocalSearch> {
    const { agents, distrusted } = await findAgents();
    if (agents.length === 0) {
      const skipped = distrusted.map((reason) => `; no socket was looked for where ${reason}`).join("");
      const remedy = `start one, or give --agent for one that another user started or that runs elsewhere${skipped}`;
      return new LocalSearch(undefined, remedy);
    }
    const choices = agents.map(({ url }) => `--agent ${quoted(url)}`).join(" or ");
    if (await isPortHeld(usual))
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

  /** Undefined if the command should use the default UDP port. */
  get url(): string | undefined {
    return this.#chosen?.url;
  }

  /**
   * The URL for the next connection. An agent that comes back with other listeners has another name,
   * so a single newcomer is taken for it. An agent that ran beside it never is: it has other hardware.
   */
  async next(): Promise<string | undefined> {
    if (this.#chosen && this.#used) {
      const { agents } = await findAgents();
      const same = agents.find(({ name }) => name === this.#chosen!.name);
      const bystanders = (this.#bystanders ??= agents.map(({ name }) => name));
      const newcomers = agents.filter(({ name }) => !bystanders.includes(name));
      const found = same ?? (newcomers.length === 1 ? newcomers[0] : undefined);
      if (found) [this.#chosen, this.#bystanders] = [found, undefined];
    }
    this.#used = true;
    return this.url;
  }
}

/** This user's running agents in this network namespace, and why any folder that exists was left out. */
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

/** Pings the port. Binding it would tell too, but could make an agent that is just starting fail. */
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

/** So that the URL can be pasted into a shell. */
function quoted(url: string): string {
  return /^[\w:/.+-]+$/.test(url) ? url : `'${url.replaceAll("'", "'\\''")}'`;
}
