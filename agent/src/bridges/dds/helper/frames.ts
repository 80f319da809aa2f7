/**
 * What passes between the agent and its helper. A frame is three little-endian u32 (the length of its
 * body, the operation, and the id of an endpoint or a domain), and then the body. A text is a u32
 * length and UTF-8.
 */
import { viewOf } from "@xrce/protocol";

export const PROTOCOL_VERSION = 1;
export const Command = { ping: 0, open: 1, close: 2, write: 3, hold: 4 } as const;
export const Report = {
  pong: 0,
  opened: 1,
  failed: 2,
  written: 3,
  sample: 4,
  oversized: 5,
  matched: 6,
  found: 7,
  lost: 8,
} as const;

const HEADER_SIZE = 12;
const GUID_SIZE = 16;
/** A GUID, then the high and the low half of a sequence number. */
export const IDENTITY_SIZE = GUID_SIZE + 8;

/** In hex. The first 24 digits are those of its participant. */
export type Guid = string;

/** Names a sample for good. */
export interface Identity {
  readonly guid: Guid;
  readonly sequence: number;
}

export const participantOf = (guid: Guid): string => guid.slice(0, 24);

/** The body is left to fill, from `BODY` on. */
export function newFrame(command: number, id: number, size = 0): Buffer {
  const frame = Buffer.allocUnsafe(HEADER_SIZE + size);
  frame.writeUInt32LE(size, 0);
  frame.writeUInt32LE(command, 4);
  frame.writeUInt32LE(id, 8);
  return frame;
}
export const BODY = HEADER_SIZE;

export function encodeFrame(command: number, id: number, ...fields: (number | boolean | string)[]): Buffer {
  const u32 = (value: number): Buffer => Buffer.from(Uint32Array.of(value).buffer);
  const body = Buffer.concat(
    fields.flatMap((field) => {
      if (typeof field === "string") return [u32(Buffer.byteLength(field)), Buffer.from(field)];
      return typeof field === "number" ? u32(field) : Buffer.of(Number(field));
    }),
  );
  const frame = newFrame(command, id, body.length);
  frame.set(body, BODY);
  return frame;
}

export function writeIdentity(frame: Buffer, at: number, identity: Identity | undefined): void {
  if (!identity) return void frame.fill(0, at, at + IDENTITY_SIZE);
  const high = Math.floor(identity.sequence / 2 ** 32);
  frame.write(identity.guid, at, "hex");
  frame.writeInt32LE(high, at + GUID_SIZE);
  frame.writeUInt32LE(identity.sequence - high * 2 ** 32, at + GUID_SIZE + 4);
}

/** Reads the body of one frame, in order. */
export class Body {
  constructor(
    private readonly bytes: Buffer,
    private at: number,
    private readonly end: number,
  ) {}

  u8(): number {
    return this.bytes[this.at++];
  }

  u32(): number {
    return this.bytes.readUInt32LE((this.at += 4) - 4);
  }

  guid(): Guid {
    return this.bytes.toString("hex", this.at, (this.at += GUID_SIZE));
  }

  identity(): Identity {
    return { guid: this.guid(), sequence: (this.u32() | 0) * 2 ** 32 + this.u32() };
  }

  text(): string {
    const length = this.u32();
    return this.bytes.toString("utf8", this.at, (this.at += length));
  }

  rest(): Uint8Array {
    return viewOf(this.bytes, this.at, this.end);
  }
}

export type ReportHandler = (report: number, id: number, body: Body) => void;

/** Finds frames in a byte stream, however it is split. */
export class FrameDecoder {
  private chunks: Buffer[] = [];
  private size = 0;
  private needed = HEADER_SIZE;

  constructor(private readonly handle: ReportHandler) {}

  push(chunk: Buffer): void {
    this.chunks.push(chunk);
    if ((this.size += chunk.length) < this.needed) return;
    const bytes = this.chunks.length === 1 ? chunk : Buffer.concat(this.chunks);
    let at = 0;
    for (; (this.needed = sizeAt(bytes, at)) <= bytes.length - at; at += this.needed) {
      this.handle(
        bytes.readUInt32LE(at + 4),
        bytes.readUInt32LE(at + 8),
        new Body(bytes, at + BODY, at + this.needed),
      );
    }
    this.size = bytes.length - at;
    this.chunks = this.size > 0 ? [bytes.subarray(at)] : [];
  }
}

function sizeAt(bytes: Buffer, at: number): number {
  return HEADER_SIZE + (at + HEADER_SIZE <= bytes.length ? bytes.readUInt32LE(at) : 0);
}
