import { checkInteger, now } from "@xrce/common";
import {
  carriesKey,
  Channel,
  CLIENT_OBJECT,
  COOKIE,
  DEFAULT_MAX_SAMPLE_SIZE,
  encodeControl,
  isReliable,
  isSessionless,
  MAJOR_VERSION,
  type ObjectRequest,
  Property,
  QueuedSubmessage,
  readHeader,
  type SessionAddress,
  Status,
  type StreamId,
  type Submessage,
  XrceError,
} from "@xrce/protocol";
import type { Link } from "@xrce/transports";
import { type LoginOptions, loginProperties } from "./credentials.ts";
import { LOGOUT_REQUEST_ID, nextRequestId } from "./wire.ts";

export interface SessionOptions extends LoginOptions {
  /** Below 0x80, every message carries the key. By default 0x81 for a `Session`, and another each time for a `Client`. */
  readonly sessionId?: number;
  /** The largest sample to receive, in bytes. 16 MiB by default. */
  readonly maxSampleSize?: number;
  /** Milliseconds of silence after which the agent checks on the client, and then ends its session. */
  readonly livelinessTimeout?: number;
  /** Set it in a tool that only inspects. A full agent still admits one, and ROS lists it only among hidden nodes. */
  readonly tool?: boolean;
}

export function randomKey(): number {
  return crypto.getRandomValues(new Uint32Array(1))[0] || 1;
}

/** The client's end of one XRCE session. It acts only when called: `Session` and `Client` each drive it their way. */
export class SessionCore {
  readonly channel: Channel;
  /** The status with which the agent answered the greeting, once it has. */
  greetingStatus: number | undefined;
  /** An agent states it if, and only if, it speaks our extensions. */
  agentMaxSampleSize: number | undefined;
  /** Our agent's number for this session, if the greeting had room for a nonce. */
  epoch: number | undefined;
  readonly #options: SessionOptions;
  readonly #onSubmessage: (submessage: Submessage, stream: StreamId) => void;
  readonly #address: SessionAddress;
  readonly #maxSampleSize: number;
  /** Together they are the nonce: they name this client, and count its attempts at a session. */
  readonly #instance: number;
  readonly #attempt: number;
  #requestId: number;

  constructor(
    public link: Link,
    key: number,
    options: SessionOptions,
    onSubmessage: (submessage: Submessage, stream: StreamId) => void,
    /** Until the agent has answered, it is taken to be the one that the previous session had. */
    previous?: SessionCore,
  ) {
    this.#options = options;
    this.#onSubmessage = onSubmessage;
    this.#requestId = previous ? previous.#requestId : 0;
    this.#instance = previous ? previous.#instance : randomKey();
    this.#attempt = previous ? previous.#attempt + 1 : 0;
    this.agentMaxSampleSize = previous?.agentMaxSampleSize;
    const { sessionId = 0x81, maxSampleSize = DEFAULT_MAX_SAMPLE_SIZE } = options;
    checkInteger("the key", key, 1, 0xffffffff);
    checkInteger("sessionId", sessionId, 1, 0xff);
    checkInteger("maxSampleSize", maxSampleSize, 1, 2 ** 30);
    checkInteger("livelinessTimeout", options.livelinessTimeout ?? 1, 1, 999_999);
    if (isSessionless(sessionId))
      throw new XrceError("INVALID_ARGUMENT", "sessionId 0x80 is reserved; use 0x81");
    this.#address = { sessionId, key };
    this.#maxSampleSize = maxSampleSize;
    this.channel = new Channel(
      { address: this.#address, mtu: link.mtu, maxSampleSize },
      {
        submessage: (submessage, stream) => {
          if (submessage.type !== "MALFORMED") this.#dispatch(submessage, stream);
        },
        oversized() {},
      },
    );
  }

  get extended(): boolean {
    return this.agentMaxSampleSize !== undefined;
  }

  /** Whether the agent has granted the session. */
  get open(): boolean {
    return this.greetingStatus === Status.ok;
  }

  /** May be repeated: our agent knows a copy by its nonce. With `resume`, it asks for this session or none. */
  greet(resume = false): void {
    const { link } = this;
    const { key, sessionId } = this.#address;
    const { livelinessTimeout } = this.#options;
    const needed: [string, string][] = [
      [Property.maxSampleSize, String(this.#maxSampleSize)],
      ...loginProperties(this.#options, link),
    ];
    const wanted: [string, string][] = [
      [resume ? Property.resume : Property.nonce, `${this.#instance}.${this.#attempt}`],
    ];
    if (livelinessTimeout) wanted.push([Property.hardLiveliness, String(livelinessTimeout)]);
    if (this.#options.tool) wanted.push([Property.tool, "1"]);
    const greeting = { cookie: COOKIE, majorVersion: MAJOR_VERSION, key, sessionId, mtu: link.mtu };
    // A greeting cannot be fragmented, and a CAN frame has room for just one property.
    const fitting = [[...needed, ...wanted], needed, ...(needed.length > 1 ? [] : [[]])]
      .map((properties) =>
        encodeControl(
          { sessionId: sessionId & 0x80, key },
          { type: "CREATE_CLIENT", ...greeting, properties: new Map(properties) },
        ),
      )
      .find(({ length }) => length <= link.mtu);
    if (!fitting)
      throw new XrceError("TOO_LARGE", `the credentials do not fit in the ${link.mtu} bytes of a message`);
    link.send(fitting);
  }

  logOut(): void {
    this.sendControl({
      type: "DELETE",
      requestId: LOGOUT_REQUEST_ID,
      objectId: CLIENT_OBJECT,
      callOnly: false,
    });
  }

  sendControl(submessage: Submessage): void {
    this.link.send(encodeControl(this.#address, submessage));
  }

  newRequestId(): number {
    return (this.#requestId = nextRequestId(this.#requestId));
  }

  enqueue(stream: StreamId, request: Submessage & ObjectRequest): void {
    const parcel = QueuedSubmessage.of(request);
    this.checkSize(stream, parcel.body.length, Infinity);
    this.channel.output(stream).push(parcel);
  }

  /** Throws if `size` bytes of data could never arrive on this stream. */
  checkSize(stream: StreamId, size: number, agentLimit = this.agentMaxSampleSize ?? Infinity): void {
    const streamLimit = isReliable(stream) ? Infinity : this.channel.maxUnfragmentedSize;
    if (size <= streamLimit && size <= agentLimit) return;
    throw new XrceError(
      "TOO_LARGE",
      streamLimit < agentLimit
        ? `${size} bytes are over the ${streamLimit} that a best-effort message carries here; write reliably`
        : `${size} bytes are over the agent's limit of ${agentLimit}; raise its --max-sample-size`,
    );
  }

  /** Says whether the message belonged to this session. */
  handleMessage(message: Uint8Array): boolean {
    const header = readHeader(message);
    const { sessionId, key } = this.#address;
    if (header?.sessionId !== sessionId || (carriesKey(sessionId) && header.key !== key)) return false;
    // Until the agent has answered, numbered messages are leftovers of an earlier session.
    if (header.stream === 0 || this.open) this.channel.handleMessage(header, message, now());
    return true;
  }

  /** The agent can be reached again. */
  wake(): void {
    this.channel.wake(now());
  }

  transmit(): void {
    this.channel.transmit(this.link, now());
  }

  #dispatch(submessage: Submessage, stream: StreamId): void {
    if (submessage.type === "STATUS_AGENT" && this.greetingStatus === undefined) {
      const number = (name: string): number | undefined =>
        Number(submessage.properties.get(name)) || undefined;
      this.greetingStatus = submessage.status;
      this.agentMaxSampleSize = number(Property.maxSampleSize);
      this.epoch = number(Property.epoch);
      this.channel.narrowTo(number(Property.mtu) ?? Infinity);
    } else if (submessage.type === "GET_INFO") {
      this.sendControl({
        ...submessage,
        type: "INFO",
        status: Status.ok,
        hasSession: true,
        availability: 1,
        locators: [],
      });
    }
    this.#onSubmessage(submessage, stream);
  }
}
