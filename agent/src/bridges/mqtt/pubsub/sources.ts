/** What feeds a data set's writer, and decides when it sends. */
import { Alarm, atOnce, gradually, now, type Steps } from "@xrce/common";
import type { Reading } from "@xrce/protocol";
import type { NodeView } from "../../node-view.ts";
import type { Outbox } from "../outbox.ts";
import { MemberEncoder } from "./members.ts";
import type { DataSetWriter, Publishing } from "./writer.ts";

export interface Source {
  /** A broker has come back, and its subscribers may have missed something. */
  refresh(): void;
  /** Sends what it still holds, and stops. */
  close(): void;
}

export function startSource(writer: DataSetWriter, view: NodeView, { edition, outbox }: Publishing): Source {
  const { event, fields } = writer.plan;
  const encoder = new MemberEncoder(edition, writer.ledger);
  if (!event) return new Variables(writer, encoder, outbox, view);
  // An event that is missed does not come again.
  atOnce(writer.announce());
  const close = follow(view, event.path, (record: Record<string, unknown>) => {
    const members = fields.map((field) =>
      encoder.eventField(field, record[field.path.slice(event.path.length + 1)]),
    );
    writer.send("ua-event", members);
  });
  return { refresh() {}, close };
}

/** Follows a variable or an event, given as `NODE/PATH`. Returns the function that stops it. */
function follow(view: NodeView, path: string, listener: (record: never) => void): () => void {
  const slash = path.indexOf("/");
  return view.follow(path.slice(0, slash), path.slice(slash + 1), listener);
}

/** Sends after a change, but at most once in an interval. Without changes it wakes only for key frames. */
class Variables implements Source {
  readonly #writer: DataSetWriter;
  readonly #encoder: MemberEncoder;
  readonly #outbox: Outbox;
  /** Each field as it was last sent. */
  readonly #members: string[] = [];
  /** By the index of the field: what has not been sent yet. */
  readonly #changes = new Map<number, Reading>();
  readonly #alarm = new Alarm(() => this.#ring());
  readonly #stops: (() => void)[] = [];
  readonly #starting: Steps;
  /** Until every field is followed nothing is sent, and a change replaces the one before. */
  #started = false;
  #sentAt = -Infinity;
  #keyFrameAt = -Infinity;
  #framesUntilKey = 0;

  constructor(writer: DataSetWriter, encoder: MemberEncoder, outbox: Outbox, view: NodeView) {
    this.#writer = writer;
    this.#encoder = encoder;
    this.#outbox = outbox;
    this.#starting = this.#start(view);
    void gradually(this.#starting);
  }

  refresh(): void {
    this.#keyFrameAt = -Infinity;
    this.#schedule();
  }

  close(): void {
    this.#starting.return();
    for (const stop of this.#stops) stop();
    if (this.#started && this.#changes.size > 0) this.#send();
    this.#alarm.cancel();
  }

  *#start(view: NodeView): Steps {
    yield* this.#writer.announce();
    for (const [index, field] of this.#writer.plan.fields.entries()) {
      const change = (reading: Reading): void => this.#change(index, reading);
      if (field.type) this.#stops.push(follow(view, field.path, change));
      this.#members.push(this.#encoder.variable(field));
      yield;
    }
    this.#started = true;
    this.#schedule();
  }

  /** Repeats do not wait for a broker that is away, where they would push real news out of the queue. */
  get #due(): number {
    const earliest = this.#sentAt + this.#writer.plan.interval;
    if (this.#changes.size > 0) return earliest;
    return this.#outbox.online ? Math.max(earliest, this.#keyFrameAt) : Infinity;
  }

  #change(index: number, reading: Reading): void {
    // Without an interval, changes of different fields still share a message, but none replaces another.
    if (this.#started && this.#writer.plan.interval === 0 && this.#changes.has(index)) this.#send();
    this.#changes.set(index, reading);
    if (this.#changes.size === 1) this.#schedule();
  }

  #schedule(): void {
    if (this.#started) this.#alarm.ringBy(this.#due);
  }

  #ring(): void {
    if (now() >= this.#due) this.#send();
    this.#schedule();
  }

  #send(): void {
    const { fields, interval, keyFrameCount, deltaFrames } = this.#writer.plan;
    const changed = [...this.#changes.keys()].sort((one, other) => one - other);
    for (const index of changed)
      this.#members[index] = this.#encoder.variable(fields[index], this.#changes.get(index));
    this.#changes.clear();

    this.#sentAt = now();
    if (deltaFrames && --this.#framesUntilKey > 0 && this.#sentAt < this.#keyFrameAt) {
      const delta = changed.map((index) => this.#members[index]);
      return this.#writer.send("ua-deltaframe", delta);
    }
    this.#framesUntilKey = keyFrameCount;
    this.#keyFrameAt = interval === 0 ? Infinity : this.#sentAt + interval * keyFrameCount;
    this.#writer.send("ua-keyframe", this.#members);
  }
}
