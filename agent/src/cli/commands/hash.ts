import { createInterface } from "node:readline";
import { XrceError } from "@xrce/protocol";
import type { Command } from "commander";
import { createToken, hashPassword } from "../../access/index.ts";
import { print, remark } from "../output.ts";
import { usageError, withExamples } from "../usage.ts";

/** The password travels in CREATE_CLIENT, all of which has to fit the 512 bytes of a serial link. */
const MAX_PASSWORD_BYTES = 256;

export function hashCommand(program: Command): void {
  const command = program
    .command("hash")
    .description("make the hash of a password or of a new token, for access.users")
    .argument("<kind>", "password: from a prompt or standard input; token: prints one, and then its hash")
    // An excess argument may well be the password, and commander would repeat it in its error.
    .allowExcessArguments()
    .allowUnknownOption()
    .action(() => hash(command.args));
  withExamples(command, "hash password", "hash password < password.txt", "hash token");
}

async function hash([kind, ...excess]: string[]): Promise<void> {
  if (excess.length > 0 || !["password", "token"].includes(kind)) {
    throw usageError("write `xrce hash password` or `xrce hash token`; a secret is never an argument");
  }
  if (kind === "password") return print(await hashPassword(await readPassword()));
  const { token, hash } = createToken();
  if (process.stdout.isTTY)
    remark("The first line is the client's $XRCE_TOKEN. The second goes into access.users.");
  print(token);
  print(hash);
}

/** Reads from a prompt or a pipe, because an argument would show in `ps` and in the shell's history. */
async function readPassword(): Promise<string> {
  const password = await (process.stdin.isTTY ? promptTwice() : readPiped());
  if (password === "") throw usageError("the password is empty; type one, or pipe one in");
  if (Buffer.byteLength(password) > MAX_PASSWORD_BYTES || /[\p{Cc}\ufffd]/u.test(password)) {
    throw usageError(
      `a password is one line of UTF-8, of at most ${MAX_PASSWORD_BYTES} bytes; choose another`,
    );
  }
  return password;
}

async function promptTwice(): Promise<string> {
  // With `terminal` set and no output, readline lets the user edit the line but echoes nothing.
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
    if (text.length > 2 * MAX_PASSWORD_BYTES) break;
  }
  return text.replace(/^\ufeff|\r?\n$/g, "");
}
