import type { ConnectOptions } from "@xrce/client";
import { type Command, Option } from "commander";
import { single, usageError } from "./usage.ts";

export interface LoginFlags {
  readonly user?: string;
  readonly allowPlainCredentials?: boolean;
}

export function addLoginFlags(command: Command): Command {
  command
    .option("--user <name>", "log in with $XRCE_PASSWORD; without it, $XRCE_TOKEN logs in if set", single)
    .option("--allow-plain-credentials", "log in even over a link that others can read");
  // Commander's complaint about an unknown option would repeat the secret.
  for (const secret of ["password", "token"]) {
    command.addOption(new Option(`--${secret} [secret]`).hideHelp()).on(`option:${secret}`, () => {
      throw usageError(`other users could see --${secret}; set $XRCE_${secret.toUpperCase()} instead`);
    });
  }
  return command;
}

export function credentialsOf({ user }: LoginFlags): ConnectOptions["credentials"] {
  const { XRCE_PASSWORD: password, XRCE_TOKEN: token } = process.env;
  if (user === undefined) return token?.trim() ? { token: token.trim() } : undefined;
  if (password) return { user, password };
  throw usageError("--user needs a password; set $XRCE_PASSWORD");
}
