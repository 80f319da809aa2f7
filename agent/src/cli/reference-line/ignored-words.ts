/** Decides which of the words that mean nothing to the agent are mistakes to refuse, and explains the others. */
import { nearMiss } from "@xrce/common";
import type { Option } from "commander";
import { TRANSPORT_NAMES } from "../reference-flags.ts";
import { usageError } from "../usage.ts";
import { isReferenceFlag, type Item } from "./items.ts";

const NOT_AN_ARGUMENT = "it is not an argument of the agent, and MicroXRCEAgent ignores it too";
const BAUD_RATE = /^-*(?:b|baud|baud[-_]?rate)(?::?=| )(\d+)$/i;
const VARIABLE = /^([A-Z][A-Z\d_]*)=(.*)$/s;
/** The flags of ROS 2's client library that take a value. */
const ROS_FLAG_WITH_VALUE =
  /^(-[rpe]|--(remap|param|params-file|enclave|log-level|log-config-file|log-file-name))$/;
const ROS_SWITCH = /^--(ros-args|(enable|disable)-[\w-]+)?$/;

/** Ignoring a configuration would start an agent without its access rules. */
export function refuseConfiguration({ kind, words }: Item): void {
  const stray = kind === "operand" || (kind === "unknown" && words[0] !== "--params-file");
  const word = words.at(-1)!;
  if (stray && /^[^=]*\.(ya?ml|json)$/i.test(word))
    throw usageError(`'${words.join(" ")}' is not understood; to read a configuration, write -c ${word}`);
}

/** Returns why a flag is ignored. One that looks like a flag of xrce's own is refused, as it may be a safeguard. */
export function explainUnknownFlag({ words }: Item, options: readonly Option[]): string {
  const typed = words[0].replace(/^-+|=.*/gs, "");
  const names = options.map(({ long }) => long!.slice(2));
  const related = (name: string): boolean => name.startsWith(typed) || typed.startsWith(`${name}-`);
  const meant = typed.length < 3 ? undefined : (nearMiss(typed, names) ?? names.find(related));
  if (meant !== undefined && !isReferenceFlag(meant))
    throw usageError(`unknown option '${words[0]}'; did you mean --${meant}?`);
  return remedyFor(words.join(" ")) ?? `${NOT_AN_ARGUMENT}${meant ? `; did you mean --${meant}?` : ""}`;
}

/** Returns why an operand is ignored. One that follows a flag of xrce's own was meant for it, and is refused. */
export function explainOperand(
  { words: [word] }: Item,
  previous: Item | undefined,
  transport: string | undefined,
): string {
  const remedy = remedyFor(word);
  if (remedy !== undefined) return remedy;
  if (previous?.kind === "own") {
    throw usageError(
      `'${word}' is one word too many after ${previous.words.join(" ")}; repeat the flag, put the value in quotes, or leave the word out`,
    );
  }
  if (transport === undefined)
    throw usageError(`'${word}' is not a transport; use one of ${TRANSPORT_NAMES.join(", ")}`);
  if (TRANSPORT_NAMES.includes(word))
    return `the transport is ${transport}; add other listeners with --listen`;
  if (transport === "serial" && previous?.name?.startsWith("dev"))
    return "serial takes one device; use multiserial for several";
  return NOT_AN_ARGUMENT;
}

/** People often write a baud rate or a variable in a form that no agent reads. This returns what to write instead. */
export function remedyFor(text: string): string | undefined {
  const baud = BAUD_RATE.exec(text)?.[1];
  if (baud !== undefined)
    return `it does not set the baud rate, here or in MicroXRCEAgent; write -b ${baud} for that`;
  const [, variable, value] = VARIABLE.exec(text) ?? [];
  if (variable === "ROS_DOMAIN_ID")
    return `firmware chooses its own domain; write --domain ${value} to put every client in that one`;
  return variable && "an environment variable has an effect only if it is set before the command";
}

/**
 * Whether ROS arguments are only what launch files give every node. A topic's remapping, or a word
 * that ROS does not know, was written to have an effect and deserves a warning.
 */
export function areRoutine(words: readonly string[]): boolean {
  return words.every((word, index) => {
    const flag = index === 0 ? "-r" : words[index - 1];
    if (word === "" || ROS_SWITCH.test(word) || ROS_FLAG_WITH_VALUE.test(word)) return true;
    if (flag === "-r" || flag === "--remap") return /^([\w/]+:)?__\w+:=/.test(word);
    return ROS_FLAG_WITH_VALUE.test(flag) && (!/^(-p|--param)$/.test(flag) || word.includes(":="));
  });
}
