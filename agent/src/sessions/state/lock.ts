import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { open, readdir, realpath, unlink } from "node:fs/promises";
import { connect, createServer } from "node:net";
import { XrceError } from "@xrce/protocol";

type Unlock = () => Promise<void>;

const CLAIM = /^lock-[\da-f]{8}$/;
/** This is the limit of macOS, which has the lowest. Node would silently cut a longer path short. */
const LONGEST_SOCKET_PATH = 103;
/** How connecting fails when nobody listens. */
const DEAD = ["ECONNREFUSED", "ENOENT", "ENOTSOCK"];

/**
 * Claims a folder by listening on a socket in it. Unlike a file with a process id, that is free the
 * moment its holder dies, and holds between containers. Returns the function that lets go.
 */
export async function lockFolder(folder: string): Promise<Unlock> {
  const unlock = await (process.platform === "win32" ? claimPipe(folder) : claimSocket(folder));
  if (unlock) return unlock;
  throw new XrceError(
    "ADDRESS_IN_USE",
    `another agent uses the state in ${folder}; stop it, or name another folder`,
  );
}

/** Each agent makes its own claim before it looks for others, so two that start together cannot both win. */
async function claimSocket(folder: string): Promise<Unlock | undefined> {
  const handle = await open(folder, "r");
  // A socket's path is limited to about a hundred bytes, so Linux is given a short way to the folder.
  const base = process.platform === "linux" ? `/proc/self/fd/${handle.fd}` : folder;
  const own = `lock-${randomBytes(4).toString("hex")}`;
  if (Buffer.byteLength(`${base}/${own}`) > LONGEST_SOCKET_PATH) {
    await handle.close();
    throw new Error(`its path is too long for the socket that locks it; choose a shorter one`);
  }
  let stopListening: Unlock | undefined;
  const unlock = async (): Promise<void> => {
    await stopListening?.();
    await handle.close();
  };
  try {
    stopListening = await listen(`${base}/${own}`);
    for (const name of await readdir(base)) {
      if (name === own || !CLAIM.test(name)) continue;
      if (await answers(`${base}/${name}`)) return unlock().then(() => undefined);
      // Not `rm`, which takes the file's status: after a socket's, Node 20 stops following links to modules.
      await unlink(`${base}/${name}`).catch(() => {});
    }
    return unlock;
  } catch (error) {
    await unlock();
    throw new Error((error as Error).message.replaceAll(base, folder), { cause: error });
  }
}

async function claimPipe(folder: string): Promise<Unlock | undefined> {
  const digest = createHash("sha256").update(await realpath(folder));
  return listen(`\\\\.\\pipe\\xrce-${digest.digest("hex")}`).catch((error: NodeJS.ErrnoException) => {
    if (error.code === "EADDRINUSE") return undefined;
    throw error;
  });
}

async function listen(path: string): Promise<Unlock> {
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen(path), "listening");
  return async () => void (await once(server.close(), "close"));
}

async function answers(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, "connect");
    return true;
  } catch (error) {
    return !DEAD.includes((error as NodeJS.ErrnoException).code!);
  } finally {
    socket.destroy();
  }
}
