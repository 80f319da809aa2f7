import { createHash } from "node:crypto";
import { once } from "node:events";
import { open, realpath, rm } from "node:fs/promises";
import { connect, createServer } from "node:net";
import { XrceError } from "@xrce/protocol";

/**
 * Claims a folder by listening on a socket in it. Unlike a file with a process id, that is free the
 * moment its holder dies, and holds between containers. Returns the function that lets go.
 */
export async function lockFolder(folder: string): Promise<() => Promise<void>> {
  // A socket's path is limited to about a hundred bytes, so Linux is given a short way to the folder.
  const handle = process.platform === "linux" ? await open(folder, "r") : undefined;
  const path =
    process.platform === "win32"
      ? `\\\\.\\pipe\\xrce-${createHash("sha256")
          .update(await realpath(folder))
          .digest("hex")}`
      : `${handle ? `/proc/self/fd/${handle.fd}` : folder}/lock`;
  const server = createServer((socket) => socket.destroy()).unref();
  const listen = (): Promise<unknown> => once(server.listen(path), "listening");
  try {
    await listen().catch(async (error: NodeJS.ErrnoException) => {
      if (error.code !== "EADDRINUSE") throw error;
      if (await answers(path)) {
        throw new XrceError(
          "ADDRESS_IN_USE",
          `another agent uses the state in ${folder}; stop it, or name another folder`,
        );
      }
      await rm(path, { force: true });
      await listen();
    });
  } catch (error) {
    await handle?.close();
    throw error;
  }
  return async () => {
    await once(server.close(), "close");
    await handle?.close();
  };
}

async function answers(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, "connect");
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}
