/**
 * Reaches the native binding of node-pty, which the package does not export.
 *
 * We need only a pair of file descriptors. The package's own `open` wraps both in streams, which would take the
 * bytes that are meant for the client, and would block on writes.
 */
import { checkPrivateMembers } from "@xrce/common";
import { loadOnMainThread } from "../optional.ts";

export const NODE_PTY = "@lydell/node-pty@1.1.0";
const LOADER = "@lydell/node-pty/requireBinary.js";

export interface NativePty {
  open(columns: number, rows: number): { master: number; slave: number; pty: string };
}

export function loadNativePty(): Promise<NativePty> {
  return loadOnMainThread("A pseudoterminal", NODE_PTY, async () => nativePtyOf(await import(LOADER)));
}

/** Takes the binding from the module that loads the package's binaries. */
export function nativePtyOf(loader: unknown): NativePty {
  checkPrivateMembers(NODE_PTY, "requireBinary.js", loader, { requireBinary: "function" });
  const native = (loader as { requireBinary(file: string): NativePty }).requireBinary("pty.node");
  checkPrivateMembers(NODE_PTY, "pty.node", native, { open: "function" });
  return native;
}
