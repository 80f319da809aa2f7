import { type DeliveryControl, type ReadData, UNLIMITED_SAMPLES } from "@xrce/protocol";
import { Alarm, now } from "@xrce/transports";
import type { Mailbox, Sink } from "../broker/index.ts";
import { Pacer } from "./pacer.ts";

const ONE_SAMPLE: DeliveryControl = {
  maxSamples: 1,
  maxElapsedTime: 0,
  maxBytesPerSecond: 0,
  minPacePeriod: 0,
};

export interface ReadHost {
  /** Puts a sample on the read's stream. After "full", the host drains the read once there is room. */
  deliver(read: Read, sample: Uint8Array): "sent" | "dropped" | "full";
  /** Asks the host to drain the read. */
  wake(read: Read): void;
  /** A read of a limited number of samples has come nearer to its end. */
  advanced(): void;
}

/** One running READ_DATA: moves samples from a mailbox to a stream, within its delivery control. */
export class Read implements Sink {
  private remaining: number;
  private readonly endsAt: number;
  /** Absent on an unlimited read, which then never looks at the clock. */
  private readonly timing: { readonly pacer: Pacer; readonly alarm: Alarm } | undefined;

  constructor(
    private readonly host: ReadHost,
    readonly mailbox: Mailbox,
    readonly request: ReadData,
  ) {
    const control = request.control ?? ONE_SAMPLE;
    this.remaining = control.maxSamples === UNLIMITED_SAMPLES ? Infinity : control.maxSamples;
    this.endsAt = control.maxElapsedTime > 0 ? now() + control.maxElapsedTime * 1000 : Infinity;
    if (control.maxElapsedTime + control.maxBytesPerSecond + control.minPacePeriod > 0) {
      this.timing = { pacer: new Pacer(control), alarm: new Alarm(() => host.wake(this)) };
    }
    mailbox.sink = this;
    host.wake(this);
  }

  /** The request that would do what is left of this one, if anything is. */
  get rest(): (ReadData & { readonly control: DeliveryControl }) | undefined {
    const { control = ONE_SAMPLE } = this.request;
    if (this.mailbox.sink !== this || now() >= this.endsAt) return undefined;
    return {
      ...this.request,
      control: { ...control, maxSamples: Math.min(this.remaining, UNLIMITED_SAMPLES) },
    };
  }

  accept(sample: Uint8Array): boolean {
    if (this.timing && !this.isTimeFor(sample, this.timing)) return false;
    const outcome = this.host.deliver(this, sample);
    if (outcome === "sent") {
      this.timing?.pacer.record(sample.length, now());
      if (--this.remaining === 0) this.stop();
      if (this.remaining !== Infinity) this.host.advanced();
    }
    return outcome !== "full";
  }

  stop(): void {
    if (this.mailbox.sink === this) this.mailbox.sink = undefined;
    this.timing?.alarm.cancel();
  }

  private isTimeFor(sample: Uint8Array, { pacer, alarm }: NonNullable<Read["timing"]>): boolean {
    const readyAt = pacer.readyAt(sample.length);
    if (now() >= this.endsAt) this.stop();
    else if (now() < readyAt) alarm.ringBy(readyAt);
    else return true;
    return false;
  }
}
