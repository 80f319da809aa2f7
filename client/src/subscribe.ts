import { now } from "@xrce/common";
import { messageOf, XrceError } from "@xrce/protocol";
import { failureOf } from "./connection.ts";
import { type DataType, RAW } from "./data-type.ts";
import { Feed } from "./feed.ts";
import type { Participant } from "./participant.ts";
import { qosOf, type SubscribeOptions } from "./topic-options.ts";
import { ignore, waitOn } from "./waiting.ts";

/** With this much waiting, a keep-all subscription stops acknowledging. */
const HIGH_WATER = { samples: 1024, bytes: 4 * 1024 * 1024 };
/** Nothing can hold a best-effort writer back, so even keep-all needs a depth. */
const BEST_EFFORT_DEPTH = 16_384;
const REMINDER_INTERVAL_MS = 1000;

export function subscribe<T>(
  participant: Participant,
  topic: string,
  options: SubscribeOptions<T>,
): Feed<Uint8Array, T> {
  const { connection } = participant;
  const type = options.type ?? (RAW as DataType<T>);
  const qos = qosOf(options);
  const depth = options.depth ?? (qos.reliability === "reliable" ? Infinity : BEST_EFFORT_DEPTH);
  let bytesWaiting = 0;
  let held = false;
  let remindAt = 0;

  const account = (change: number): void => {
    bytesWaiting += change;
    const full = !feed.ended && (feed.pending >= HIGH_WATER.samples || bytesWaiting >= HIGH_WATER.bytes);
    if (depth === Infinity && full !== held) connection.hold(reader.stream, feed, (held = full));
  };
  const reader = participant.addReader(topic, type.name, qos, {
    data(sample) {
      feed.push(sample);
      account(sample.length);
    },
    end: (cause) => feed.end(failureOf(cause)),
  });
  const feed = new Feed<Uint8Array, T>({
    depth,
    signal: options.signal,
    onError: options.onError,
    open(sample) {
      account(-sample.length);
      // A slow loop acknowledges a message only rarely. Asking again shows the agent that it has not stalled.
      if (held && connection.core.extended && now() >= remindAt) {
        remindAt = now() + REMINDER_INTERVAL_MS;
        reader.remind();
      }
      try {
        return type.decode(sample);
      } catch (cause) {
        const what = `a sample of ${sample.length} bytes on ${topic} is not ${type.name}`;
        throw new XrceError("MALFORMED", `${what}: ${messageOf(cause)}`, { cause });
      }
    },
    close() {
      connection.hold(reader.stream, feed, false);
      return waitOn({}, "the agent", reader.delete()).catch(ignore);
    },
  });
  feed.ready = waitOn(options, `the agent to create a reader of ${topic}`, reader.created).then(ignore);
  feed.ready.catch((error: Error) => feed.end(error));
  return feed;
}
