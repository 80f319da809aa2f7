import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { codeOf, reasonOf } from "../errors.ts";

const STTY_TIMEOUT_MS = 2000;

/**
 * Clears a terminal's HUPCL flag, so that the system keeps DTR and RTS raised when the port is closed,
 * even by the death of this process. Many boards reset when those lines fall and rise again.
 * Returns the reason if the flag could not be cleared.
 *
 * Ports start with the flag set, and serialport can only set it, so this takes `stty`. Call it while
 * the port is open: macOS forgets a terminal's settings when its last user closes it.
 */
export async function disableHangUp(path: string): Promise<string | undefined> {
  // stty is given the path, because Node would make our descriptor blocking if a child inherited it.
  const args = [process.platform === "linux" ? "-F" : "-f", path, "-hupcl"];
  try {
    await promisify(execFile)("stty", args, { timeout: STTY_TIMEOUT_MS });
    return undefined;
  } catch (error) {
    if (codeOf(error) === "ENOENT") return "stty is not on the PATH";
    return (error as { stderr?: string }).stderr?.trim().split("\n")[0] || reasonOf(error);
  }
}
