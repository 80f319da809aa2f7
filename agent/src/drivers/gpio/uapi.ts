/** Version 2 of the GPIO character device's interface, as in <linux/gpio.h>, for little-endian machines. */
import type { System } from "./system.ts";

export const Flag = {
  INPUT: 1 << 2,
  OUTPUT: 1 << 3,
  BOTH_EDGES: (1 << 4) | (1 << 5),
  PULL_UP: 1 << 8,
  PULL_DOWN: 1 << 9,
  PULL_NONE: 1 << 10,
} as const;

export type Level = 0 | 1;

export interface LineConfig {
  /** If these include neither INPUT nor OUTPUT, the line keeps its direction. */
  readonly flags: number;
  /** The level that an output starts with. */
  readonly level?: Level;
}

export interface Edge {
  readonly level: Level;
  readonly nanoseconds: bigint;
  /** Numbers the line's edges from 1. Edges that the kernel dropped count too, so a gap shows how many were missed. */
  readonly sequence: number;
}

/** The size of each struct, and the offsets of the members that we use. */
const CHIP_INFO = { size: 68, label: 32, lines: 64 };
const LINE_INFO = { size: 256, consumer: 32, offset: 64, flags: 72 };
const CONFIG = { size: 272, flags: 0, attributes: 8, firstId: 32, firstValues: 40, firstMask: 48 };
const REQUEST = { size: 592, offsets: 0, consumer: 256, config: 288, lines: 560, bufferSize: 564, fd: 588 };
const VALUES = { size: 16, bits: 0, mask: 8 };
const EVENT = { size: 48, timestamp: 0, id: 8, lineSequence: 20 };

const NAME_SIZE = 32;
const ATTRIBUTE_OUTPUT_VALUES = 2;
const EVENT_RISING = 1;
const CONSUMER = "xrce";

/** How many edges the kernel keeps for a line. Beyond that, it drops the oldest. */
const BUFFERED_EDGES = 64;
export const EDGE_BUFFER_SIZE = BUFFERED_EDGES * EVENT.size;

const READS = 0x8000_0000;
const READS_AND_WRITES = 0xc000_0000;
const GET_CHIP_INFO = READS + 0xb401;
const GET_LINE_INFO = READS_AND_WRITES + 0xb405;
const GET_LINE = READS_AND_WRITES + 0xb407;
const SET_CONFIG = READS_AND_WRITES + 0xb40d;
const GET_VALUES = READS_AND_WRITES + 0xb40e;
const SET_VALUES = READS_AND_WRITES + 0xb40f;

/** One method for each ioctl. `chip` and `line` are descriptors, and a request is for a single line. */
export class Uapi {
  constructor(readonly system: System) {}

  chipInfo(chip: number): { label: string; lines: number } {
    const info = this.#call(chip, GET_CHIP_INFO, Buffer.alloc(CHIP_INFO.size));
    return { label: nameAt(info, CHIP_INFO.label), lines: info.readUInt32LE(CHIP_INFO.lines) };
  }

  lineInfo(chip: number, offset: number): { consumer: string; flags: number } {
    const info = Buffer.alloc(LINE_INFO.size);
    info.writeUInt32LE(offset, LINE_INFO.offset);
    this.#call(chip, GET_LINE_INFO, info);
    return { consumer: nameAt(info, LINE_INFO.consumer), flags: info.readUInt32LE(LINE_INFO.flags) };
  }

  /** Returns the line's descriptor. */
  requestLine(chip: number, offset: number, config: LineConfig): number {
    const request = Buffer.alloc(REQUEST.size);
    request.writeUInt32LE(offset, REQUEST.offsets);
    request.write(CONSUMER, REQUEST.consumer);
    request.set(encodeConfig(config), REQUEST.config);
    request.writeUInt32LE(1, REQUEST.lines);
    request.writeUInt32LE(BUFFERED_EDGES, REQUEST.bufferSize);
    return this.#call(chip, GET_LINE, request).readInt32LE(REQUEST.fd);
  }

  setConfig(line: number, config: LineConfig): void {
    this.#call(line, SET_CONFIG, encodeConfig(config));
  }

  getLevel(line: number): Level {
    return this.#call(line, GET_VALUES, encodeValues(0))[VALUES.bits] & 1 ? 1 : 0;
  }

  setLevel(line: number, level: Level): void {
    this.#call(line, SET_VALUES, encodeValues(level));
  }

  #call(fd: number, request: number, struct: Buffer): Buffer {
    // An ioctl's request number includes the size of its struct.
    this.system.ioctl(fd, request + (struct.length << 16), struct);
    return struct;
  }
}

export function decodeEdges(bytes: Buffer): Edge[] {
  const edges: Edge[] = [];
  for (let at = 0; at < bytes.length; at += EVENT.size) {
    edges.push({
      level: bytes.readUInt32LE(at + EVENT.id) === EVENT_RISING ? 1 : 0,
      nanoseconds: bytes.readBigUInt64LE(at + EVENT.timestamp),
      sequence: bytes.readUInt32LE(at + EVENT.lineSequence),
    });
  }
  return edges;
}

function encodeConfig({ flags, level }: LineConfig): Buffer {
  const config = Buffer.alloc(CONFIG.size);
  config.writeUInt32LE(flags, CONFIG.flags);
  if (level === undefined) return config;
  config[CONFIG.attributes] = 1;
  config[CONFIG.firstId] = ATTRIBUTE_OUTPUT_VALUES;
  config[CONFIG.firstValues] = level;
  config[CONFIG.firstMask] = 1;
  return config;
}

function encodeValues(level: Level): Buffer {
  const values = Buffer.alloc(VALUES.size);
  values[VALUES.bits] = level;
  values[VALUES.mask] = 1;
  return values;
}

/** Other programs choose these names, so control characters are replaced. */
function nameAt(struct: Buffer, offset: number): string {
  const [name] = struct.toString("utf8", offset, offset + NAME_SIZE).split("\0");
  return name.replace(/\p{C}/gu, "?");
}
