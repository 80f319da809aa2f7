/**
 * MicroXRCEAgent looks for the flags that it knows and skips every other word, and micro_ros_agent also
 * skips ROS arguments. So command lines in use are full of such words. This takes them out, and says why.
 */
import type { Option } from "commander";
import { withoutPasswords } from "../output.ts";
import { TRANSPORT_NAMES, transportsWith } from "../reference-flags.ts";
import { usageError } from "../usage.ts";
import { type Item, splitItems } from "./items.ts";
import {
  areRoutine,
  explainOperand,
  explainUnknownFlag,
  refuseConfiguration,
  remedyFor,
} from "./ignored-words.ts";

export interface Note {
  readonly level: "info" | "warn";
  readonly message: string;
}

export interface ReferenceLine {
  /** What is left for Commander to parse. */
  readonly args: string[];
  /** What to log about the words that were taken out. */
  readonly notes: readonly Note[];
  readonly hasRosArguments: boolean;
}

/** A line with neither a transport nor ROS arguments was written for xrce, and is left as it is. */
export function readReferenceLine(args: readonly string[], options: readonly Option[]): ReferenceLine {
  const items = splitItems(args, options);
  if (items.some(({ name }) => name === "help"))
    return { args: ["--help"], notes: [], hasRosArguments: false };
  items.forEach(refuseConfiguration);
  const transport = items.find(({ kind, words }) => kind === "operand" && TRANSPORT_NAMES.includes(words[0]));
  const hasRosArguments = items.some(({ kind }) => kind === "ros");
  if (!transport && !hasRosArguments) return { args: [...args], notes: [], hasRosArguments };

  const reader = new LineReader(transport?.words[0], hasRosArguments, options);
  let previous: Item | undefined;
  for (const item of items) {
    if (item !== transport) reader.read(item, previous);
    if (item.kind !== "operand" || item === transport) previous = item;
  }
  return { args: reader.finish(), notes: reader.notes, hasRosArguments };
}

/** Takes the items of a line one by one, and keeps those that count. */
class LineReader {
  readonly notes: Note[] = [];
  readonly #transport: string | undefined;
  readonly #hasRosArguments: boolean;
  readonly #options: readonly Option[];
  readonly #ownWords: string[] = [];
  /** MicroXRCEAgent's flags that count, by long name. `--devs` is kept as `dev`. */
  readonly #flags = new Map<string, Item>();
  readonly #moreDevices: string[] = [];

  constructor(transport: string | undefined, hasRosArguments: boolean, options: readonly Option[]) {
    this.#transport = transport;
    this.#hasRosArguments = hasRosArguments;
    this.#options = options;
  }

  /** `previous` is the flag or the transport that the item follows. */
  read(item: Item, previous: Item | undefined): void {
    if (item.kind === "own") this.#readOwnFlag(item);
    else if (item.kind === "reference") this.#readReferenceFlag(item);
    else if (item.kind === "unknown") this.#ignore(item, explainUnknownFlag(item, this.#options));
    else if (item.kind === "operand") this.#readOperand(item, previous);
    else this.#readRosArguments(item);
  }

  finish(): string[] {
    const file = this.#flags.get("file");
    if (file && this.#flags.has("dev") && this.#flags.delete("file"))
      this.#ignore(file, "-D names the device");
    const flags = [...this.#flags].map(([name, { value }]) => {
      if (name === "dev") return `--dev=${[value, ...this.#moreDevices].join(" ")}`;
      return value ? `--${name}=${value}` : `--${name}`;
    });
    return [...(this.#transport ? [this.#transport] : []), ...flags, ...this.#ownWords];
  }

  #readOwnFlag({ name, words, value }: Item): void {
    // Commander would take whatever comes next for the value, now that the ROS arguments are gone.
    if (value === undefined && this.#options.some(({ long, required }) => required && long === `--${name}`))
      throw usageError(`${words[0]} needs a value`);
    this.#ownWords.push(...(value === undefined ? words : [`--${name}=${value}`]));
  }

  #readReferenceFlag(item: Item): void {
    const name = item.name === "devs" ? "dev" : item.name!;
    const takers = transportsWith(name);
    // Without any transport, such a flag goes on to be refused: nothing would listen where it says.
    if (this.#transport && takers.length > 0 && !takers.includes(this.#transport))
      return this.#ignore(item, `${this.#transport} does not use it; it is for ${takers.join(", ")}`);
    if (name === "p2p")
      return this.#ignore(
        item,
        "xrce has no peer-to-peer mode; agents that run with -m dds meet through DDS",
      );
    if (!item.value && name !== "discovery") {
      if (item.value === undefined && name !== "verbose") throw usageError(`${item.words[0]} needs a value`);
      return this.#ignore(item, "it has no value", "info");
    }

    const earlier = this.#flags.get(name);
    if (!earlier) return void this.#flags.set(name, item);
    if (name === "dev" && this.#transport === "multiserial") return void this.#moreDevices.push(item.value!);
    // MicroXRCEAgent takes the first. Scripts written for xrce rely on the last, wherever it allowed two.
    const takesFirst = this.#hasRosArguments || name === "dev" || name === "refs";
    const [kept, dropped] = takesFirst ? [earlier, item] : [item, earlier];
    this.#flags.set(name, kept);
    const level = kept.value === dropped.value ? "info" : "warn";
    this.#ignore(dropped, `the flag is repeated, and ${quote(kept.words)} counts`, level);
  }

  #readOperand(item: Item, previous: Item | undefined): void {
    const [word] = item.words;
    const followsDevices = previous?.name === "dev" || previous?.name === "devs";
    if (word.trim() === "") this.#ignore(item, "it is empty", "info");
    else if (word === "--") this.#ignore(item, "there are no ROS arguments for it to end", "info");
    else if (this.#transport === "multiserial" && followsDevices && !word.includes("="))
      this.#moreDevices.push(word);
    else this.#ignore(item, explainOperand(item, previous, this.#transport));
  }

  #readRosArguments(item: Item): void {
    const reason = "the agent is not a ROS node, and micro_ros_agent ignores ROS arguments too";
    const remedy = item.words.map((word) => word.includes(":=") && remedyFor(word)).find(Boolean);
    if (remedy) this.#ignore(item, remedy);
    else if (areRoutine(item.words)) this.#ignore(item, reason, "info");
    else
      this.#ignore(item, `${reason}. No topic is remapped, and the agent's flags belong before --ros-args`);
  }

  #ignore({ words }: Item, reason: string, level: Note["level"] = "warn"): void {
    this.notes.push({ level, message: withoutPasswords(`Ignored ${quote(words)}: ${reason}`) });
  }
}

function quote(words: readonly string[]): string {
  return `\`${words.map((word) => (/^\S+$/.test(word) ? word : `'${word}'`)).join(" ")}\``;
}
