/** Reads the text files that a user names, with errors that give the cause and the remedy. */
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { messageOf, XrceError } from "@xrce/protocol";

const MAX_SIZE = 4 * 1024 * 1024;

const CAUSES: Partial<Record<string, string>> = {
  ENOENT: "it does not exist; check the path",
  EACCES: "permission is denied; make it readable for this user",
  EISDIR: "it is a folder; name a file",
};

/**
 * Reads a file as people save it: UTF-8 or UTF-16, with or without a BOM, or XML in the encoding that
 * it declares. Every line then ends in LF.
 */
export async function readTextFile(path: string): Promise<string> {
  const bytes = await readBytes(path);
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes).replace(/\r\n?/g, "\n");
  } catch (cause) {
    const line = bytes.toString().split("\ufffd")[0].split("\n").length;
    throw new XrceError(
      "INVALID_ARGUMENT",
      `${path}:${line}: this is neither UTF-8 nor UTF-16; save it as UTF-8`,
      {
        cause,
      },
    );
  }
}

/** Reads a file whose one line is a password. Its errors leave the path out, in case that is the password itself. */
export async function readPasswordFile(path: string): Promise<string> {
  const content = await readTextFile(path).catch((error: Error) => {
    throw new XrceError("INVALID_ARGUMENT", error.message.replaceAll(path, "the file"));
  });
  const lines = content.split("\n").filter((line) => line.trim() !== "");
  if (lines.length !== 1)
    throw new XrceError("INVALID_ARGUMENT", `the file has ${lines.length} lines; give it one, the password`);
  return lines[0].trim();
}

async function readBytes(path: string): Promise<Buffer> {
  try {
    if ((await stat(path)).isCharacterDevice()) throw new Error("it is a device; name a file");
    // A pipe does not tell its size beforehand, so at most one byte more than the limit is read.
    const bytes = await buffer(createReadStream(path, { end: MAX_SIZE }));
    if (bytes.length > MAX_SIZE) throw new Error(`it is over the limit of ${MAX_SIZE} bytes`);
    return bytes;
  } catch (cause) {
    const reason = CAUSES[(cause as NodeJS.ErrnoException).code ?? ""] ?? messageOf(cause);
    throw new XrceError("INVALID_ARGUMENT", `cannot read ${path}: ${reason}`, { cause });
  }
}

/** Without a BOM, UTF-16 is recognised by the zero byte of the first character, which in our files is ASCII. */
function encodingOf(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  // A declaration that can be read as ASCII is not in UTF-16, so a claim of any UTF is taken for UTF-8.
  return (
    /^<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w-]+)/i.exec(bytes.toString("latin1", 0, 200))?.[1] ?? "utf-8"
  );
}
