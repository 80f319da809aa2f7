/** Turns browse names, which can be any text, into names that a node's members may have. */
import { createHash } from "node:crypto";

const MAX_LENGTH = 128;

/** Escapes forbidden characters as a URL does, so different texts give different names. A long one ends in a hash. */
export function safeName(text: string | null | undefined): string {
  const escaped = (text || "%")
    .replace(/\p{Cs}/gu, "\ufffd")
    .replace(/%(?=[\dA-F]{2})|[/\p{Cc}]/gu, encodeURIComponent)
    .replace(/^__proto__$/, "%5F_proto__");
  if (escaped.length <= MAX_LENGTH) return escaped;
  const hash = createHash("sha256").update(escaped).digest("hex").slice(0, 8);
  return `${escaped.slice(0, MAX_LENGTH - 9).replace(/\p{Cs}$/u, "")}~${hash}`;
}

/** Hands out the names within one object or list of fields. A name that is taken gets a number, as in `Pump~2`. */
export class UniqueNames {
  readonly #taken = new Set<string>();

  take(text: string | null | undefined): string {
    let name = safeName(text);
    for (let count = 2; this.#taken.has(name); count++) name = safeName(`${text}~${count}`);
    this.#taken.add(name);
    return name;
  }

  /** The same for an argument or a field, whose name cannot be empty or a number. */
  takeField(text: string | null | undefined, index: number): string {
    return this.take(/^\d*$/.test(text ?? "") ? `_${text || index}` : text);
  }
}
