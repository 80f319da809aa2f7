/**
 * Each agent listens on a Unix socket in a private folder, so that its user's commands find it without an address.
 * This file says which folders those are; `listen.ts` is the agent's side, and `search.ts` the commands'.
 */
import { readlinkSync } from "node:fs";
import { lstat, mkdir } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, isAbsolute, join, resolve } from "node:path";

/** The `RuntimeDirectory` of the systemd unit. Only root can create it, so its owner is one that root chose. */
const SERVICE_FOLDER = "/run/xrce";
const ROOT = 0;
const GROUP_AND_OTHERS = 0o077;
const WRITABLE_BY_GROUP_OR_OTHERS = 0o022;
const STICKY = 0o1000;

/** Windows has neither user ids nor the `unix:` transport. */
export const HAS_LOCAL_SOCKETS: boolean = process.platform !== "win32";

/**
 * The folders that an agent listens in, the preferred one first. It uses them all, because a command
 * may lack $XDG_RUNTIME_DIR, and because that folder is removed when its user logs out.
 */
export function agentFolders(): string[] {
  return [...(process.env.RUNTIME_DIRECTORY === SERVICE_FOLDER ? [SERVICE_FOLDER] : []), ...userFolders()];
}

/** The folders that a command looks in. */
export function commandFolders(): string[] {
  return [...userFolders(), ...(process.geteuid!() === ROOT ? [SERVICE_FOLDER] : [])];
}

function userFolders(): string[] {
  const runtime = process.env.XDG_RUNTIME_DIR ?? "";
  const temporary = resolve(tmpdir(), `xrce-${process.geteuid!()}`);
  return isAbsolute(runtime) ? [join(runtime, "xrce"), temporary] : [temporary];
}

/** Creates the folder if it is missing, and throws unless it is private. */
export async function makePrivateFolder(folder: string): Promise<void> {
  // After `sudo -E`, root would otherwise take the name in another user's $XDG_RUNTIME_DIR.
  await checkParent(folder);
  await mkdir(folder, { mode: 0o700 }).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "EEXIST") throw error;
  });
  await checkPrivateFolder(folder);
}

/** Throws if another user could reach a socket in the folder, or put one there to pose as an agent. */
export async function checkPrivateFolder(folder: string): Promise<void> {
  const status = await lstat(folder);
  if (status.isSymbolicLink()) throw new Error(`${folder} is a symbolic link`);
  if (!status.isDirectory()) throw new Error(`${folder} is not a folder`);
  if (status.uid !== process.geteuid!() && folder !== SERVICE_FOLDER)
    throw new Error(`${folder} belongs to another user`);
  if (status.mode & GROUP_AND_OTHERS) throw new Error(`${folder} is open to other users`);
  await checkParent(folder);
}

/** Whoever may rename things in the parent could swap the folder after it has been checked. */
async function checkParent(folder: string): Promise<void> {
  const parent = dirname(folder);
  // The slash follows a link, such as /tmp on macOS.
  const { uid, mode } = await lstat(`${parent}/`);
  if (uid !== ROOT && uid !== process.geteuid!()) throw new Error(`${parent} belongs to another user`);
  if (mode & WRITABLE_BY_GROUP_OR_OTHERS && !(mode & STICKY))
    throw new Error(`other users can replace what is in ${parent}`);
}

/**
 * The ending of socket names in this network namespace. Namespaces share folders, but an agent in another one must
 * stay as separate as its loopback ports are.
 */
export function socketSuffix(): string {
  try {
    return `.${readlinkSync("/proc/self/ns/net").replace(/\D/g, "")}.sock`;
  } catch {
    return ".0.sock";
  }
}
