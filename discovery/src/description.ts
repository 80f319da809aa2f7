/** What an agent says about itself, as `key=value` entries. mDNS carries them as TXT, and XRCE as text locators. */
import { canOffer, parseEndpoint, urlOf } from "./endpoints.ts";
import type { DiscoveredAgent } from "./types.ts";

const MAX_ENTRY_BYTES = 255;
/** Leaves room for the other records in one Ethernet frame. */
const MAX_TOTAL_BYTES = 1000;
const MAX_NAME_BYTES = 128;
const MAX_URLS = 6;
/** No node's name has one, as it separates the parts of a topic's name. */
const SEPARATOR = "/";

export interface Description {
  readonly entries: string[];
  /** The nodes for which there was no room. */
  readonly omitted: string[];
}

export function describe({ id, name = "", urls, nodes }: DiscoveredAgent): Description {
  const fixed = [
    "txtvers=1",
    `id=${id}`,
    `name=${truncate(name, MAX_NAME_BYTES)}`,
    ...urls.slice(0, MAX_URLS).map((url, index) => `url${index}=${url}`),
  ];
  let lists: string[] = [];
  const omitted = [];
  for (const node of nodes) {
    const longer = append(lists, node);
    const fits =
      sizeOf(longer.slice(-1)) <= MAX_ENTRY_BYTES && sizeOf([...fixed, ...longer]) <= MAX_TOTAL_BYTES;
    if (fits) lists = longer;
    else omitted.push(node);
  }
  return { entries: [...fixed, ...lists], omitted };
}

/** Returns undefined unless the entries name an agent and a URL that is of use to us. */
export function readDescription(entries: readonly string[], source: string): DiscoveredAgent | undefined {
  const values = (key: RegExp): string[] =>
    entries
      .filter((entry) => key.test(entry))
      .map((entry) => entry.replace(key, "").replace(/\p{Cc}/gu, "\ufffd"));
  const [id] = values(/^id=/);
  const [name] = values(/^name=/);
  const urls = values(/^url\d+=/)
    .flatMap((url) => parseEndpoint(url) ?? [])
    .filter(({ address }) => canOffer(source, address))
    .slice(0, MAX_URLS)
    .map(urlOf);
  if (!id || urls.length === 0 || sizeOf(entries) > 2 * MAX_TOTAL_BYTES) return undefined;
  const nodes = values(/^nodes\d+=/).flatMap((list) => list.split(SEPARATOR).filter(Boolean));
  return { id, ...(name && { name }), urls, nodes };
}

/** Cuts between characters. */
export function truncate(text: string, maxBytes: number): string {
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(maxBytes)).read);
}

function append(lists: string[], node: string): string[] {
  const joined = `${lists.at(-1)}${SEPARATOR}${node}`;
  return lists.length > 0 && sizeOf([joined]) <= MAX_ENTRY_BYTES
    ? lists.with(-1, joined)
    : [...lists, `nodes${lists.length}=${node}`];
}

/** Each entry has a length byte. */
function sizeOf(entries: readonly string[]): number {
  return entries.reduce((size, entry) => size + 1 + Buffer.byteLength(entry), 0);
}
