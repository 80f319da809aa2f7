import type { Data, ObjectRequest, StreamId } from "@xrce/protocol";
import type { Mailbox, Resident } from "../broker/index.ts";
import type { Ledger } from "../diagnostics.ts";
import type { Quota } from "../quota.ts";

/** An entity that takes part in the broker: a writer, reader, requester or replier. */
export interface Member {
  readonly ledger: Ledger;
  /** What the broker knows it as. */
  readonly resident: Resident;
  /** What READ_DATA reads, if it can be read. */
  readonly mailbox?: Mailbox;
  /** Handles WRITE_DATA, if it can be written. */
  write?(submessage: Data, stream: StreamId): void;
  cancelCall?(callId: number): void;
  /** The calls that it has made and that are unanswered, and when the oldest of them was made. */
  readonly unanswered?: { readonly count: number; readonly since: number };
  dropOldestCall?(): void;
  /** The client has restarted, and awaits nothing from before. */
  forget?(): void;
  /** A newer session of the same board has taken its place, or it has turned out to be alive after all. */
  setWithdrawn?(withdrawn: boolean): void;
  close(): void;
}

/** What a member needs of its session. */
export interface MemberHost {
  /** Whether the client speaks our extensions. */
  readonly extended: boolean;
  /** Whether there is a link to the client at the moment. */
  readonly attached: boolean;
  readonly client: { readonly maxSampleSize?: number };
  readonly bytes: Quota;
  readonly calls: Quota;
  /** Gives up a call that the client has most likely stopped waiting for. Says whether there was one. */
  dropStaleCall(): boolean;
  /** Stops taking messages from a reliable stream, until `holder` releases it. */
  hold(stream: StreamId, holder: object): void;
  release(stream: StreamId, holder: object): void;
  /** Tells the client that a write came to nothing, if it is one that understands. */
  reportFailedWrite(request: ObjectRequest, status: number, reason: string): void;
}
