import { once } from "node:events";
import { existsSync } from "node:fs";
import { createInterface } from "node:readline";
import { type Command, Option } from "commander";
import { readTextFile } from "../../files/text-file.ts";
import { FRAMINGS } from "../traffic/capture.ts";
import type { TranscriptOptions } from "../traffic/transcript.ts";
import { usageError, withExamples } from "../usage.ts";

/** An argument like this is too short to be a message. If all are, they are taken for the pieces of one. */
const FEW_BYTES = /^(0x)?\w{1,8},?$/i;

interface Input {
  readonly source: string;
  readonly lines: Iterable<string> | AsyncIterable<string>;
}

export function decodeCommand(program: Command): void {
  const command = program
    .command("decode")
    .description("print XRCE messages as readable submessages")
    .argument(
      "[input...]",
      "messages in hex, or a file with hex or a trace's JSON on each line; by default, standard input",
    )
    .addOption(new Option("--framing <kind>", "the bytes are a stream with this framing").choices(FRAMINGS))
    .option("--reassemble", "also print what fragments add up to")
    .option("--json", "print JSON, one message a line")
    .action(decode);
  withExamples(
    command,
    "decode 810000000b0105000000040080",
    "decode trace.jsonl --reassemble",
    "decode --framing serial < uart.hex",
  );
}

async function decode(args: string[], options: TranscriptOptions): Promise<void> {
  const { Transcript } = await import("../traffic/transcript.ts");
  const { source, lines } = await inputOf(args);
  const transcript = new Transcript(source, options);
  let readerLeft = false;
  process.stdout.on("error", () => (readerLeft = true));
  for await (const line of lines) {
    transcript.add(line);
    if (process.stdout.writableNeedDrain) await once(process.stdout, "drain").catch(() => {});
    if (readerLeft) return;
  }
  transcript.end();
  if (transcript.faults > 0) process.exitCode = 1;
  else if (transcript.messages === 0) throw usageError("the input is empty; give hex or a trace");
}

async function inputOf(args: string[]): Promise<Input> {
  if (args.length === 0 && process.stdin.isTTY) throw usageError("give hex or a file, or pipe them in");
  if (args.length === 0 || args.join() === "-") {
    return { source: "line ", lines: createInterface({ input: process.stdin, crlfDelay: Infinity }) };
  }
  const path = args.find((arg) => /[./\\]/.test(arg) || existsSync(arg));
  if (path === undefined) {
    return { source: "message ", lines: args.every((arg) => FEW_BYTES.test(arg)) ? [args.join(" ")] : args };
  }
  if (args.length > 1) throw usageError(`${path} is a file, so it must be the only input`);
  return { source: `${path}:`, lines: (await readTextFile(path)).split("\n") };
}
