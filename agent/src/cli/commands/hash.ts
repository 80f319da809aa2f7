import type { Command } from "commander";
import { createToken, hashPassword } from "../../access/index.ts";
import { print, remark } from "../output.ts";
import { readPassword } from "../password-input.ts";
import { usageError, withExamples } from "../usage.ts";

export function hashCommand(program: Command): void {
  const command = program
    .command("hash")
    .description("make the hash of a password or of a new token, for access.users")
    .argument("<kind>", "password: from a prompt or standard input; token: prints one, and then its hash")
    // What is too much may well be the password, and commander would repeat it in its complaint.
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
