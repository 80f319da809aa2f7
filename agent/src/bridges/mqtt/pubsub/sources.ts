/** A source follows the variables or the event of one data set, and decides when its writer sends. */
import { Alarm, atOnce, gradually, now, type Steps } from "@xrce/common";
import type { Reading } from "@xrce/protocol";
import type { NodeView } from "../../node-view.ts";
import type { MqttOutbox } from "../outbox.ts";
import { FieldEncoder } from "./values.ts";
import type { DataSetWriter, PublisherContext } from "./writer.ts";

export interface DataSetSource {
  /** Sends all fields again, because the broker has come back and its subscribers may have missed something. */
  refresh(): void;
  /** Sends what it still holds, and stops. */
  close(): void;
}

export function startSource(
  writer: DataSetWriter,
  view: NodeView,
  { edition, outbox }: PublisherContext,
): DataSetSource {
  const { event, fields } = writer.plan;
  const encoder = new FieldEncoder(edition, writer.ledger);
  if (!event) return new VariableSource(writer, encoder, outbox, view);
  // An event that is missed does not come again, so this must not wait for later turns as variables do.
  atOnce(writer.announce());
  const close = follow(view, event.path, (record: Record<string, unknown>) => {
    const encodedFields = fields.map((field) =>
      encoder.eventField(field, record[field.path.slice(event.path.length + 1)]),
    );
    writer.send("ua-event", encodedFields);
  });
  return { refresh() {}, close };
}

/** Follows a variable or an event, given as `NODE/PATH`. Returns the function that stops it. */
function follow(view: NodeView, path: string, listener: (record: never) => void): () => void {
  const slash = path.indexOf("/");
  return view.follow(path.slice(0, slash), path.slice(slash + 1), listener);
}

/**
 * Sends a data set of variables after a change, but at most once in an interval. Without changes it wakes only for
 * key frames, which repeat all fields.
 */
class VariableSource implements DataSetSource {
  readonly #writer: DataSetWriter;
  readonly #encoder: FieldEncoder;
  readonly #outbox: MqttOutbox;
  /** The encoded text of each field, as it was last sent. */
  readonly #encodedFields: string[] = [];
  /** The readings that have not been sent yet, by the index of their field. */
  readonly #changes = new Map<number, Reading>();
  readonly #alarm = new Alarm(() => this.#ring());
  readonly #stops: (() => void)[] = [];
  readonly #starting: Steps;
  /** Starting takes several turns. Until it is done nothing is sent, and a change replaces the one before. */
  #started = false;
  #sentAt = -Infinity;
  #keyFrameAt = -Infinity;
  #framesUntilKey = 0;

  constructor(writer: DataSetWriter, encoder: FieldEncoder, outbox: MqttOutbox, view: NodeView) {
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
      this.#encodedFields.push(this.#encoder.variable(field));
      yield;
    }
    this.#started = true;
    this.#schedule();
  }

  /** When to send next. While the broker is away only changes are queued, since repeats would push them out. */
  get #due(): number {
    const earliest = this.#sentAt + this.#writer.plan.interval;
    if (this.#changes.size > 0) return earliest;
    return this.#outbox.online ? Math.max(earliest, this.#keyFrameAt) : Infinity;
  }

  #change(index: number, reading: Reading): void {
    // With an interval of 0 no change may be lost, so a second change of a field first sends the one that waits.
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
      this.#encodedFields[index] = this.#encoder.variable(fields[index], this.#changes.get(index));
    this.#changes.clear();

    this.#sentAt = now();
    if (deltaFrames && --this.#framesUntilKey > 0 && this.#sentAt < this.#keyFrameAt) {
      const delta = changed.map((index) => this.#encodedFields[index]);
      return this.#writer.send("ua-deltaframe", delta);
    }
    this.#framesUntilKey = keyFrameCount;
    this.#keyFrameAt = interval === 0 ? Infinity : this.#sentAt + interval * keyFrameCount;
    this.#writer.send("ua-keyframe", this.#encodedFields);
  }
}
