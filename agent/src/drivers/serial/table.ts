/** Reads what a board says it exports: a version, then a line of text for each entry. */
import { XrceError } from "@xrce/protocol";
import { VERSION } from "./message.ts";
import { parseType, type WireField } from "./values.ts";

const KINDS = ["method", "event", "readonly", "writable"] as const;
const MAX_ENTRIES = 255;
const ARROW = "->";

export interface BoardExport {
  readonly index: number;
  readonly kind: (typeof KINDS)[number];
  readonly name: string;
  /** The arguments of a method. It is empty for the other kinds. */
  readonly args: readonly WireField[];
  /** What the board sends: a method's results, an event's fields, or a variable's one value. */
  readonly fields: readonly WireField[];
}

export interface BoardTable {
  readonly entries: readonly BoardExport[];
  /** The names of entries of a kind or type that only a later agent knows. */
  readonly skipped: readonly string[];
}

export function parseTable(body: Uint8Array): BoardTable {
  if (body.length === 0) throw badTable("it is empty");
  if (body[0] !== VERSION) {
    throw new XrceError(
      "UNSUPPORTED",
      `the board speaks version ${body[0]} of the serial protocol, and this agent ${VERSION}; ` +
        "build the firmware with this agent's xrce_node.h, or update the agent",
    );
  }
  const text = Buffer.from(body.subarray(1)).toString("latin1");
  if (/[^\n -~]/.test(text)) throw badTable("it is not printable ASCII");
  const lines = text.split("\n");
  if (lines.pop() !== "") throw badTable("its last line does not end");
  if (lines.length > MAX_ENTRIES) throw badTable(`it has over ${MAX_ENTRIES} entries`);

  const entries: BoardExport[] = [];
  const skipped: string[] = [];
  const names = new Set<string>();
  for (const [index, line] of lines.entries()) {
    const [kind, name = "", ...words] = line.split(" ");
    if (!isName(name)) throw badTable(`entry ${index} has no valid name`);
    if (names.has(name)) throw badTable(`the name ${name} is used twice`);
    names.add(name);
    const signature = isKind(kind) && parseSignature(kind, name, words);
    if (signature) entries.push({ index, kind, name, ...signature });
    else skipped.push(name);
  }
  return { entries, skipped };
}

function parseSignature(
  kind: BoardExport["kind"],
  name: string,
  wordsAndAttributes: readonly string[],
): Pick<BoardExport, "args" | "fields"> | undefined {
  const words = wordsAndAttributes.filter((word) => !word.includes("="));
  const arrow = words.indexOf(ARROW);
  if (kind === "method" ? arrow < 0 : arrow >= 0) throw badTable(`"${ARROW}" is misplaced in ${name}`);
  if (kind !== "method" && kind !== "event" && words.length !== 1) {
    throw badTable(`the variable ${name} must have one field`);
  }
  const args = parseFields(words.slice(0, Math.max(arrow, 0)), name);
  const fields = parseFields(words.slice(arrow + 1), name);
  return args && fields && { args, fields };
}

function parseFields(words: readonly string[], owner: string): WireField[] | undefined {
  const fields = words.map((word) => {
    const [, name = "", type = ""] = /^([^:]*):(.+)$/.exec(word) ?? [];
    if (!isName(name)) throw badTable(`a field of ${owner} is not NAME:TYPE`);
    return { name, type: parseType(type) };
  });
  if (new Set(fields.map(({ name }) => name)).size < fields.length) {
    throw badTable(`two fields of ${owner} have the same name`);
  }
  return fields.every((field): field is WireField => field.type !== undefined) ? fields : undefined;
}

function isKind(word: string): word is BoardExport["kind"] {
  return (KINDS as readonly string[]).includes(word);
}

function isName(word: string): boolean {
  return /^[a-z_]\w{0,63}$/i.test(word) && word !== "__proto__";
}

function badTable(fault: string): XrceError {
  return new XrceError("MALFORMED", `the board's export table is wrong: ${fault}; correct the firmware`);
}
