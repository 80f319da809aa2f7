/** What feeds a data set's writer, and decides when it sends. */
import type { Reading } from "@xrce/protocol";
import { Alarm, now } from "@xrce/transports";
import type { Outbox } from "../outbox.ts";
import { dataValueOf, variantOf } from "./values.ts";
import type { DataSetWriter } from "./writer.ts";

export interface Source {
  /** A broker has come back, and its subscribers may have missed something. */
  refresh(): void;
  /** Sends what it still holds, and stops. */
  close(): void;
}

export function startSource(writer: DataSetWriter, outbox: Outbox): Source {
  const { event, fields } = writer.plan;
  if (!event) return new Variables(writer, outbox);
  const close = writer.follow(event.path, (record: Record<string, unknown>) => {
    const members = fields.map((field) => {
      const value = record[field.path.slice(event.path.length + 1)];
      return writer.member(field, (edition, type) => variantOf(edition, type, field.path, value));
    });
    writer.send("ua-event", members);
  });
  return { refresh() {}, close };
}

/** Sends after a change, but at most once in an interval. Without changes it wakes only for key frames. */
class Variables implements Source {
  /** Each field as it was last sent. */
  private readonly members: string[];
  /** By the index of the field: what has not been sent yet. */
  private readonly changes = new Map<number, Reading>();
  private readonly alarm = new Alarm(() => this.ring());
  private readonly stops: (() => void)[];
  private sentAt = -Infinity;
  private keyFrameAt = -Infinity;
  private framesUntilKey = 0;

  constructor(
    private readonly writer: DataSetWriter,
    private readonly outbox: Outbox,
  ) {
    const { fields } = writer.plan;
    this.members = fields.map((field) => writer.member(field));
    this.stops = fields.flatMap(({ path, type }, index) =>
      type ? writer.follow(path, (reading: Reading) => this.change(index, reading)) : [],
    );
    this.schedule();
  }

  refresh(): void {
    this.keyFrameAt = -Infinity;
    this.schedule();
  }

  close(): void {
    for (const stop of this.stops) stop();
    if (this.changes.size > 0) this.send();
    this.alarm.cancel();
  }

  /** Repeats do not wait for a broker that is away, where they would push real news out of the queue. */
  private get due(): number {
    const earliest = this.sentAt + this.writer.plan.interval;
    if (this.changes.size > 0) return earliest;
    return this.outbox.online ? Math.max(earliest, this.keyFrameAt) : Infinity;
  }

  private change(index: number, reading: Reading): void {
    // Without an interval, changes of different fields still share a message, but none replaces another.
    if (this.writer.plan.interval === 0 && this.changes.has(index)) this.send();
    this.changes.set(index, reading);
    if (this.changes.size === 1) this.schedule();
  }

  private schedule(): void {
    this.alarm.ringBy(this.due);
  }

  private ring(): void {
    if (now() >= this.due) this.send();
    this.schedule();
  }

  private send(): void {
    const { writer, members, changes } = this;
    const { fields, interval, keyFrameCount, deltaFrames } = writer.plan;
    const changed = [...changes.keys()].sort((one, other) => one - other);
    for (const index of changed) {
      const field = fields[index];
      const reading = changes.get(index)!;
      members[index] = writer.member(field, (edition, type) =>
        dataValueOf(edition, type, field.path, reading),
      );
    }
    changes.clear();

    this.sentAt = now();
    if (deltaFrames && --this.framesUntilKey > 0 && this.sentAt < this.keyFrameAt) {
      const delta = changed.map((index) => members[index]);
      return writer.send("ua-deltaframe", delta);
    }
    this.framesUntilKey = keyFrameCount;
    this.keyFrameAt = interval === 0 ? Infinity : this.sentAt + interval * keyFrameCount;
    writer.send("ua-keyframe", members);
  }
}
