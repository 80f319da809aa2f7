/** Helpers for declaring commands: parsers of option values, examples for the help, and errors of usage. */
import { messageOf, XrceError } from "@xrce/protocol";
import { type Command, InvalidArgumentError } from "commander";

/** Makes the error for something that the user got wrong. It ends the command with exit code 2. */
export function usageError(message: string): XrceError {
  return new XrceError("INVALID_ARGUMENT", message);
}

/** Runs `work`. If that fails, the error is prefixed with `place`: the flag, key or line that asked for it. */
export async function blaming<T>(place: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    const code = cause instanceof XrceError ? cause.code : "INVALID_ARGUMENT";
    throw new XrceError(code, `${place}: ${messageOf(cause).split("\n")[0]}`, { cause });
  }
}

/** Makes the parser of an option that takes a whole number. */
export function integer(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

/** Parses an option that may be given several times, into a list. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Parses an option that must not be repeated. Commander would silently keep only the last value. */
export function single(value: string, earlier?: string): string {
  if (earlier === undefined) return value;
  throw new InvalidArgumentError("Give this option only once.");
}

export function withExamples(command: Command, ...examples: string[]): Command {
  const lines = examples.map((example) => `  xrce ${example}`).join("\n");
  return command.addHelpText("after", `\nExample${examples.length > 1 ? "s" : ""}:\n${lines}`);
}
