/** Splits the words of `xrce agent` into flags with their values, ROS arguments and the rest. */
import type { Option } from "commander";
import { TRANSPORT_NAMES, transportsWith } from "../reference-flags.ts";

/** MicroXRCEAgent's flags besides those that depend on the transport. */
const COMMON_FLAGS = ["middleware", "refs", "verbose", "discovery", "p2p"];
const ROS_START = "--ros-args";
/** A remapping as ROS 1 and early ROS 2 wrote it, without `--ros-args`. */
const BARE_REMAPPING = /^[^-=\s][^=\s]*:=/;

export interface Item {
  /** `reference` is a flag of MicroXRCEAgent, `own` one that only xrce has, and `unknown` one of neither. */
  readonly kind: "reference" | "own" | "unknown" | "operand" | "ros";
  /** The words of the command line that make up the item, as they were given. */
  readonly words: string[];
  /** The long name of a known flag, without its dashes. */
  readonly name?: string;
  readonly value?: string;
}

export function isReferenceFlag(name: string): boolean {
  return COMMON_FLAGS.includes(name) || transportsWith(name).length > 0;
}

export function splitItems(args: readonly string[], options: readonly Option[]): Item[] {
  const rest = [...args];
  const items: Item[] = [];
  while (rest.length > 0) {
    const word = rest.shift()!;
    if (word === ROS_START) {
      const end = rest.indexOf("--");
      items.push({ kind: "ros", words: [word, ...rest.splice(0, end === -1 ? rest.length : end + 1)] });
    } else if (holdsSeveralWords(word, options)) rest.unshift(...word.trim().split(/\s+/));
    else if (BARE_REMAPPING.test(word)) items.push({ kind: "ros", words: [word] });
    else if (/^-./.test(word) && word !== "--") items.push(takeFlag(word, rest, options));
    else items.push({ kind: "operand", words: [word] });
  }
  return items;
}

/** Launch files pass "udp4 -p 8888" or "-b 115200" as one argument, as micro_ros_agent once required. */
function holdsSeveralWords(word: string, options: readonly Option[]): boolean {
  const [first] = word.trim().split(/\s+/);
  if (first === word) return false;
  if (TRANSPORT_NAMES.includes(first) || /^-\w\d+$/.test(first)) return true;
  return options.some(({ short, long }) => first === short || first === long);
}

/** Takes the flag's value from the front of `rest`, unless the value is attached. */
function takeFlag(word: string, rest: string[], options: readonly Option[]): Item {
  const [, flag, attached] = (/^(--[^=]*)(?:=(.*))?$/s.exec(word) ?? /^(-.)(?:=?(.+))?$/s.exec(word))!;
  if (word === "-h" || word === "--help") return { kind: "own", words: [word], name: "help" };
  const option = options.find(({ short, long }) => flag === short || flag === long);
  const words = [word];
  const next = rest.at(0);
  const valueFollows = next !== undefined && !next.startsWith("-") && !BARE_REMAPPING.test(next);

  // `-baud` is a long flag that has lost a dash, not `-b` with the value "aud".
  if (!option || /^-(baud|dev|port|verbose)/.test(word)) {
    if (valueFollows && !word.includes("=") && !TRANSPORT_NAMES.includes(next)) words.push(rest.shift()!);
    return { kind: "unknown", words };
  }

  const name = option.long!.slice(2);
  const kind = isReferenceFlag(name) ? "reference" : "own";
  if (attached !== undefined) return { kind, words, name, value: attached };
  let takesNext: boolean;
  if (name === "discovery" || name === "verbose") takesNext = next !== undefined && /^(\d|$)/.test(next);
  else if (option.required && kind === "own") takesNext = next !== undefined && next !== ROS_START;
  else takesNext = (option.required || option.optional) && valueFollows;
  if (takesNext) words.push(rest.shift()!);
  return { kind, words, name, value: words.at(1) };
}
