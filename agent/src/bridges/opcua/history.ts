/** Selects the readings that answer a raw history read (OPC UA part 11). */
import type { Reading } from "@xrce/protocol";
import type { ReadRawModifiedDetails } from "node-opcua";

/** A reading, or the time of a bound that was asked for and does not exist. */
export type HistoryEntry = Reading | { readonly timestamp: Date };

export interface HistoryPage {
  readonly status: "Good" | "GoodNoData" | "BadHistoryOperationInvalid" | "BadContinuationPointInvalid";
  readonly entries: HistoryEntry[];
  readonly continuationPoint?: Buffer;
}

/** OPC UA's earliest time, which a client sends for a start or an end that it leaves open. */
const UNSPECIFIED = Date.UTC(1601, 0);

type Details = Pick<ReadRawModifiedDetails, "startTime" | "endTime" | "numValuesPerNode" | "returnBounds">;

/** `take` is offered each entry in turn. The page ends early with the first that it declines. */
export function selectHistory(
  readings: Reading[],
  details: Details,
  continuation: Buffer | null,
  take: (entry: HistoryEntry) => boolean = () => true,
): HistoryPage {
  const { numValuesPerNode: limit, returnBounds } = details;
  const [start, end] = [details.startTime, details.endTime].map((time) =>
    time && time.getTime() > UNSPECIFIED ? time.getTime() : undefined,
  );
  if ([start, end, limit || undefined].filter((given) => given !== undefined).length < 2)
    return { status: "BadHistoryOperationInvalid", entries: [] };

  // Going backwards is going forwards through negated times.
  const sign = start === undefined || (end !== undefined && end < start) ? -1 : 1;
  const placeOf = ({ timestamp }: HistoryEntry): number => sign * timestamp.getTime();
  const from = sign * (start ?? end!);
  const to = start === undefined || end === undefined ? Infinity : sign * end;
  const sorted = (sign > 0 ? readings : readings.toReversed()).toSorted((a, b) => placeOf(a) - placeOf(b));
  const all: HistoryEntry[] = sorted.filter(
    (each) => placeOf(each) === from || (placeOf(each) > from && placeOf(each) < to),
  );
  if (returnBounds) {
    const missing = (place: number): HistoryEntry => ({ timestamp: new Date(sign * place) });
    const last = all.at(-1);
    if (all.length === 0 || placeOf(all[0]) !== from)
      all.unshift(sorted.findLast((each) => placeOf(each) < from) ?? missing(from));
    if (to !== Infinity && !(last && placeOf(last) === to))
      all.push(sorted.find((each) => placeOf(each) >= to) ?? missing(to));
  }
  return page(all, placeOf, continuation, (entry, index) => index < (limit || Infinity) && take(entry));
}

/**
 * A continuation point is the next entry's time, and how many of that same time were sent. So nothing
 * is kept for it, and it holds while old readings leave the history.
 */
function page(
  all: HistoryEntry[],
  placeOf: (entry: HistoryEntry) => number,
  continuation: Buffer | null,
  take: (entry: HistoryEntry, index: number) => boolean,
): HistoryPage {
  let first = 0;
  if (continuation?.length) {
    const [, place, sent] = /^(-?\d+) (\d+)$/.exec(continuation.toString()) ?? [];
    if (!sent) return { status: "BadContinuationPointInvalid", entries: [] };
    const count = (test: (place: number) => boolean): number => all.map(placeOf).filter(test).length;
    first =
      count((each) => each < +place) +
      Math.min(
        +sent,
        count((each) => each === +place),
      );
  }
  let next = first;
  while (next < all.length && take(all[next], next - first)) next++;
  const entries = all.slice(first, next);
  const status = entries.length > 0 ? "Good" : "GoodNoData";
  if (next >= all.length) return { status, entries };
  const place = placeOf(all[next]);
  const sent = next - all.findIndex((each) => placeOf(each) === place);
  return { status, entries, continuationPoint: Buffer.from(`${place} ${sent}`) };
}
