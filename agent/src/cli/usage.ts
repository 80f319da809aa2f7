/** Pieces that commands are declared with. */
import { type Command, InvalidArgumentError } from "commander";

export { blaming, usageError } from "../files/errors.ts";

export function integer(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

/** For an option that may be given several times. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** For an option whose repetition looks as if it would add up, and would not. */
export function single(value: string, earlier?: string): string {
  if (earlier === undefined) return value;
  throw new InvalidArgumentError("Give this option only once.");
}

export function withExamples(command: Command, ...examples: string[]): Command {
  const lines = examples.map((example) => `  xrce ${example}`).join("\n");
  return command.addHelpText("after", `\nExample${examples.length > 1 ? "s" : ""}:\n${lines}`);
}
