import { readFile, stat } from "node:fs/promises";
import { messageOf, XrceError } from "@xrce/protocol";

const MAX_SIZE = 4 * 1024 * 1024;

const CAUSES: Partial<Record<string, string>> = {
  ENOENT: "it does not exist; check the path",
  EACCES: "permission is denied; make it readable for this user",
  EISDIR: "it is a folder; name a file",
};

/** Reads a file as people save it: UTF-8 or UTF-16, with or without a BOM. Every line then ends in LF. */
export async function readTextFile(path: string): Promise<string> {
  let bytes: Uint8Array;
  try {
    const status = await stat(path);
    if (status.isCharacterDevice()) throw new Error("it is a device; name a file");
    if (status.size > MAX_SIZE) throw new Error(`it is over the limit of ${MAX_SIZE} bytes`);
    bytes = await readFile(path);
  } catch (cause) {
    const reason = CAUSES[(cause as NodeJS.ErrnoException).code ?? ""] ?? messageOf(cause);
    throw new XrceError("INVALID_ARGUMENT", `cannot read ${path}: ${reason}`, { cause });
  }
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes).replace(/\r\n?/g, "\n");
  } catch (cause) {
    throw new XrceError("INVALID_ARGUMENT", `${path} is neither UTF-8 nor UTF-16; save it as UTF-8`, {
      cause,
    });
  }
}

/** Without a BOM, UTF-16 shows in the zero byte of the first character, which in our files is ASCII. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second > 0) ? "utf-16be" : "utf-8";
}
