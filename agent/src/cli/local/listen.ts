/** Opens the agent's local sockets, by which the commands on this machine find it. */
import { unlink } from "node:fs/promises";
import { join } from "node:path";
import { messageOf, XrceError } from "@xrce/protocol";
import type { Listen } from "@xrce/transports";
import { isStaleSocket, socketsIn } from "@xrce/transports/host";
import type { Agent } from "../../agent.ts";
import { unlisted } from "../../sessions/index.ts";
import type { Logger } from "../../status/log.ts";
import { agentFolders, HAS_LOCAL_SOCKETS, makePrivateFolder, socketSuffix } from "./folders.ts";

/** How much of a listener's address goes into a socket's name. The whole path must fit in about a hundred bytes. */
const MAX_ADDRESS_LENGTH = 20;
/** Agents whose sockets would have the same name are numbered, up to this. */
const MAX_SAME_NAME = 100;
/**
 * Stale sockets are removed only after this delay. Agents that start together first replace their own, and must not
 * remove each other's new ones.
 */
const SWEEP_DELAY_MS = 2000;

export interface LocalSockets {
  /** The URLs of the sockets that were opened. */
  readonly opened: readonly string[];
  /** For each folder that has no socket, the reason. */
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
        if (!taken || number === MAX_SAME_NAME) throw error;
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
  const [, scheme, address] = /^([^:]*):?([^?]*)/.exec(url)!;
  const lastPart = address.split("/").findLast((part) => part !== "") ?? "";
  return `${scheme}-${lastPart.slice(-MAX_ADDRESS_LENGTH)}`.replace(/[^\w.]+/g, "-").replace(/-$/, "");
}

async function removeStaleSockets(folder: string): Promise<void> {
  for (const path of await socketsIn(folder)) {
    if (path.endsWith(".sock") && (await isStaleSocket(path))) await unlink(path).catch(() => {});
  }
}
