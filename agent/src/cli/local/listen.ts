/** The agent's side of being found by the commands on this machine. */
import { unlink } from "node:fs/promises";
import { join } from "node:path";
import { messageOf, XrceError } from "@xrce/protocol";
import type { Listen } from "@xrce/transports";
import { isStaleSocket, socketsIn } from "@xrce/transports/host";
import type { Agent } from "../../agent.ts";
import { unlisted } from "../../sessions/listeners.ts";
import type { Logger } from "../../status/log.ts";
import { agentFolders, HAS_LOCAL_SOCKETS, makePrivateFolder, socketSuffix } from "./folders.ts";

/** The whole path of a socket must fit in about a hundred bytes. */
const LONGEST_PLACE = 20;
const MOST_NAMESAKES = 100;
/** Agents that start together replace their own stale sockets first, and must not remove each other's new ones. */
const SWEEP_DELAY_MS = 2000;

export interface LocalSockets {
  /** Their URLs. */
  readonly opened: readonly string[];
  /** Why each of the other folders has none. */
  readonly failures: readonly string[];
}

/**
 * Makes the agent listen on a socket in each of this user's private folders. It never fails, since
 * firmware needs none of them. `listenerFor` makes the listener for a URL.
 */
export async function openLocalSockets(
  agent: Agent,
  firstUrl: string,
  listenerFor: (url: string) => Listen,
): Promise<LocalSockets> {
  const suffix = socketSuffix();
  const stem = stemOf(firstUrl);
  let number = 1;

  /** The number carries over to the next folder, because commands tell agents apart by the socket's name. */
  async function listenIn(folder: string): Promise<string> {
    for (; ; number++) {
      const path = join(folder, `${stem}${number === 1 ? "" : `+${number}`}${suffix}`);
      try {
        return await agent.listen(unlisted(listenerFor(`unix:${path}`)));
      } catch (error) {
        const taken = error instanceof XrceError && error.code === "ADDRESS_IN_USE";
        if (!taken || number === MOST_NAMESAKES) throw error;
      }
    }
  }

  const [opened, failures]: string[][] = [[], []];
  for (const folder of HAS_LOCAL_SOCKETS ? agentFolders() : []) {
    try {
      await makePrivateFolder(folder);
      opened.push(await listenIn(folder));
      setTimeout(() => void removeStaleSockets(folder).catch(() => {}), SWEEP_DELAY_MS).unref();
    } catch (error) {
      failures.push(messageOf(error));
    }
  }
  return { opened, failures };
}

export function logLocalSockets({ opened, failures }: LocalSockets, log: Logger): void {
  if (opened.length > 0) {
    log.info({ socket: opened[0] }, `Your commands on this machine find the agent at ${opened[0]}`);
    for (const failure of failures) log.info({}, `One folder has no local socket: ${failure}`);
  } else if (failures.length > 0) {
    log.warn(
      {},
      `The agent has no local socket, so commands may need --agent to find it: ${failures.join("; ")}. Set $XDG_RUNTIME_DIR to a folder of your own with a short path`,
    );
  }
}

/** Names a socket after the agent's first listener, so that people recognise it and a restart keeps it. */
function stemOf(url: string): string {
  const [, scheme, place] = /^([^:]*):?([^?]*)/.exec(url)!;
  const lastPart = place.split("/").findLast((part) => part !== "") ?? "";
  return `${scheme}-${lastPart.slice(-LONGEST_PLACE)}`.replace(/[^\w.]+/g, "-").replace(/-$/, "");
}

async function removeStaleSockets(folder: string): Promise<void> {
  for (const path of await socketsIn(folder)) {
    if (path.endsWith(".sock") && (await isStaleSocket(path))) await unlink(path).catch(() => {});
  }
}
