/** A password from a prompt or a pipe. An argument would show in `ps` and in the shell's history. */
import { createInterface } from "node:readline";
import { XrceError } from "@xrce/protocol";
import { remark } from "./output.ts";
import { usageError } from "./usage.ts";

/** A greeting, password and all, has to fit a serial link's 512 bytes. */
const MAX_BYTES = 256;

export async function readPassword(): Promise<string> {
  const password = await (process.stdin.isTTY ? promptTwice() : readPiped());
  if (password === "") throw usageError("the password is empty; type one, or pipe one in");
  if (Buffer.byteLength(password) > MAX_BYTES || /[\p{Cc}\ufffd]/u.test(password)) {
    throw usageError(`a password is one line of UTF-8, of at most ${MAX_BYTES} bytes; choose another`);
  }
  return password;
}

async function promptTwice(): Promise<string> {
  // As a terminal with no output, it edits the line and echoes nothing.
  const terminal = createInterface({ input: process.stdin, terminal: true, historySize: 0 });
  const lines = terminal[Symbol.asyncIterator]();

  async function ask(question: string): Promise<string> {
    process.stderr.write(question);
    const answer = await lines.next();
    remark("");
    if (answer.done) throw new XrceError("ABORTED", "no password was given");
    return answer.value;
  }

  try {
    const password = await ask("Password: ");
    if (password === (await ask("Again: "))) return password;
    throw usageError("the two passwords differ; try again");
  } finally {
    terminal.close();
  }
}

async function readPiped(): Promise<string> {
  let text = "";
  for await (const chunk of process.stdin.setEncoding("utf8")) {
    text += chunk as string;
    if (text.length > 2 * MAX_BYTES) break;
  }
  return text.replace(/^\ufeff|\r?\n$/g, "");
}
