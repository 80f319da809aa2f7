/**
 * The list of nodes in CBOR. It is sent whole after every change, and a table can have thousands of
 * entries, so each table is encoded once and the list is joined from the bytes.
 */
import { atOnce, type Steps } from "@xrce/common";
import type { NodeInfo } from "@xrce/protocol";
import { encodeCbor, encodeReport } from "@xrce/protocol/cbor";

/** What a node exports. Its arrays are never changed in place, since their encodings are cached by identity. */
export type ExportTable = Pick<NodeInfo, "type" | "description" | "exports" | "objects">;

const SECTIONS = ["exports", "objects"] as const;
/** The major type of an array, where it stands in the first byte. */
const ARRAY = 0x80;

const encodedSections = new WeakMap<readonly object[], Uint8Array>();

export function encodeNodeList(nodes: readonly NodeInfo[]): Uint8Array {
  return Buffer.concat([arrayHead(nodes.length), ...nodes.flatMap(partsOf)]);
}

/** Fills the cache in small steps, so that `encodeNodeList` does not have to encode a large table in one turn. */
export function* encodeAhead(table: ExportTable): Steps {
  for (const section of SECTIONS) yield* encodeSection(table[section]);
}

function partsOf(node: NodeInfo): Uint8Array[] {
  const summary = encodeReport({ ...node, exports: undefined, objects: undefined });
  // The sections are appended as further entries of this map. A small CBOR map has their number in its first byte.
  summary[0] += SECTIONS.length;
  return [summary, ...SECTIONS.flatMap((key) => [encodeCbor(key), atOnce(encodeSection(node[key]))])];
}

function* encodeSection(entries: readonly object[]): Steps<Uint8Array> {
  if (!encodedSections.has(entries)) {
    const parts = [arrayHead(entries.length)];
    for (const entry of entries) {
      parts.push(encodeReport(entry));
      yield;
    }
    encodedSections.set(entries, Buffer.concat(parts));
  }
  return encodedSections.get(entries)!;
}

/** The head of a CBOR array is encoded like its length as an unsigned integer, except for the major type. */
function arrayHead(length: number): Uint8Array {
  const head = encodeCbor(length);
  head[0] |= ARRAY;
  return head;
}
