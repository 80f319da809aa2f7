import { randomInt } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { NO_BYTES, XrceError } from "@xrce/protocol";
import type { Connection } from "../../nodes/driver.ts";
import type { Line } from "./line.ts";
import { Kind, type Message, Status, VERSION } from "./message.ts";

const ID_COUNT = 0x10000;

// Silence is counted in ticks, not read off a clock, so that a stalled agent does not blame the board.
const TICK_MS = 500;
const PING_AFTER_TICKS = 2;
const GIVE_UP_AFTER_TICKS = 6;
/** A board cannot answer while it runs a method or sends its table. This outlasts a call's timeout. */
const GIVE_UP_BUSY_AFTER_TICKS = 16;
/** Bytes can keep a bootloader from starting the firmware, so the first ping is followed by a pause. */
const BOOT_TICKS = 5;

interface Pending {
  readonly kind: number;
  readonly id: number;
  resolve(reply: Message): void;
  reject(cause: XrceError): void;
}

/**
 * The requests of one connection. Pings aside, one is on the wire at a time and none is sent twice.
 * A board answers in order, so a ping's reply shows that whatever came before it is over.
 */
export class Conversation {
  /** Returns false if the notice fits nothing in the table. */
  onNotice: ((index: number, body: Uint8Array) => boolean) | undefined;
  readonly #line: Line;
  readonly #connection: Connection;
  #attached = false;
  /** It stays pending after its caller has given up, since the board may still be busy with it. */
  #pending: Pending | undefined;
  /** Random, so that replies meant for an earlier connection do not fit. */
  #lastId = randomInt(ID_COUNT);
  /** How many of the latest requests may yet be answered. */
  #unanswered = 0;
  #silentTicks = PING_AFTER_TICKS - BOOT_TICKS;
  readonly #events = new EventEmitter<{ reply: [] }>();

  constructor(line: Line, connection: Connection) {
    this.#line = line;
    this.#connection = connection;
    const timer = setInterval(() => this.#tick(), TICK_MS);
    line.listener = {
      receive: (message) => this.#receive(message),
      noise: (reason) => {
        // Before that it is the bootloader's, or shows in the reason for being offline.
        if (this.#attached)
          connection.dropped(`${reason}; unless the sketch prints, check the cable and the baud rate`);
      },
      gone: (cause) => connection.lost(cause),
    };
    connection.signal.addEventListener("abort", () => {
      clearInterval(timer);
      line.listener = undefined;
      this.#pending?.reject(connection.signal.reason as XrceError);
    });
  }

  /** Waits for the firmware to run, and returns its export table. */
  async attach(): Promise<Uint8Array> {
    const { signal } = this.#connection;
    this.#send(Kind.PING);
    await once(this.#events, "reply", { signal });
    const table = await this.request(Kind.ATTACH, VERSION, NO_BYTES, signal);
    this.#attached = true;
    return table;
  }

  /** Returns the body of the reply. */
  async request(kind: number, subject: number, body: Uint8Array, signal: AbortSignal): Promise<Uint8Array> {
    while (this.#pending) await once(this.#events, "reply", { signal });
    signal.throwIfAborted();
    const reply = await new Promise<Message>((resolve, reject) => {
      this.#pending = { kind, id: this.#send(kind, subject, body), resolve, reject };
    });
    if (reply.subject !== Status.DONE) throw failureOf(reply);
    return reply.body;
  }

  #send(kind: number, subject = 0, body = NO_BYTES): number {
    const id = (this.#lastId = (this.#lastId + 1) % ID_COUNT);
    this.#unanswered++;
    this.#line.send({ kind, subject, id, body });
    return id;
  }

  #tick(): void {
    const busy = this.#pending?.kind === Kind.CALL || this.#pending?.kind === Kind.ATTACH;
    if (++this.#silentTicks >= (busy ? GIVE_UP_BUSY_AFTER_TICKS : GIVE_UP_AFTER_TICKS)) {
      this.#connection.lost(this.#line.explainSilence());
    } else if (this.#silentTicks >= PING_AFTER_TICKS) {
      this.#send(Kind.PING);
    }
  }

  #receive(message: Message): boolean {
    if (message.kind === Kind.REPLY) return this.#receiveReply(message);
    if (message.kind === Kind.NOTICE && this.onNotice?.(message.subject, message.body) === false) {
      this.#connection.dropped(
        `dropped a notice for export ${message.subject} that does not fit the table; correct the firmware`,
      );
    }
    if (message.kind === Kind.STARTED) this.#receiveStarted();
    return false;
  }

  #receiveStarted(): void {
    if (this.#attached) return this.#restarted();
    // The bootloader is done, so the pause can end early.
    if (this.#silentTicks >= PING_AFTER_TICKS) return;
    this.#silentTicks = PING_AFTER_TICKS;
    this.#send(Kind.PING);
  }

  #receiveReply(reply: Message): boolean {
    const age = this.#ageOf(reply.id);
    if (age >= this.#unanswered) return false;
    if (this.#attached && reply.subject === Status.DETACHED) {
      this.#restarted();
      return false;
    }
    this.#unanswered = age;
    this.#silentTicks = 0;

    const pending = this.#pending;
    if (pending && this.#ageOf(pending.id) >= age) {
      this.#pending = undefined;
      if (pending.id === reply.id) pending.resolve(reply);
      else pending.reject(lostOnTheWire());
    }
    this.#events.emit("reply");
    return true;
  }

  /** How many requests have been sent since the one with this id. */
  #ageOf(id: number): number {
    return (this.#lastId - id + ID_COUNT) % ID_COUNT;
  }

  #restarted(): void {
    this.#connection.lost("the board restarted; if nobody reset it, check its power supply and watchdog");
  }
}

function failureOf({ subject: status, body }: Message): XrceError {
  return new XrceError(
    "CALL_FAILED",
    status === Status.FAILED && body.length > 0
      ? `the board reported failure code ${body[0]}`
      : `the board refused the request with status ${status}; check its firmware against its export table`,
  );
}

function lostOnTheWire(): XrceError {
  return new XrceError(
    "CALL_FAILED",
    "the request or its reply was lost, so the board may or may not have acted; check the cable and the baud rate",
  );
}
