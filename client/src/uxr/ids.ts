/** The C client's `uxrStreamId`, which describes a stream by its type, its direction and an index. */
import { BEST_EFFORT_STREAM, isReliable, RELIABLE_STREAM } from "@xrce/protocol";

export type StreamType = "none" | "best-effort" | "reliable";
export type StreamDirection = "input" | "output";

export interface Stream {
  /** The id on the wire. */
  readonly raw: number;
  /** Counts the streams of one type and direction, from 0. */
  readonly index: number;
  readonly type: StreamType;
  readonly direction: StreamDirection;
}

const FIRST_ID = { none: 0, "best-effort": BEST_EFFORT_STREAM, reliable: RELIABLE_STREAM };

export function streamId(index: number, type: StreamType, direction: StreamDirection): Stream {
  return { raw: type === "none" ? 0 : FIRST_ID[type] + index, index, type, direction };
}

export function streamIdFromRaw(raw: number, direction: StreamDirection): Stream {
  const type = raw === 0 ? "none" : isReliable(raw) ? "reliable" : "best-effort";
  return streamId(raw - FIRST_ID[type], type, direction);
}
