/** Between the samples of a mapped topic and the payloads of MQTT messages. Whatever does not fit throws. */
import { randomUUID } from "node:crypto";
import type { MessageType } from "@xrce/client/types";
import { ANY_TYPE, CBOR_TYPE, messageOf } from "@xrce/protocol";
import { decodePlainCbor, encodeCbor } from "@xrce/protocol/cbor";
import type { MqttTopic } from "./options.ts";

export interface Converter {
  readonly typeName: string;
  toPayload(sample: Uint8Array): Buffer;
  toSample(payload: Buffer): Uint8Array;
}

const BYTES: Converter = {
  typeName: ANY_TYPE,
  // A copy, since it may wait for long and would keep the whole message that it came in alive.
  toPayload: (sample) => Buffer.from(sample),
  toSample: (payload) => payload,
};

/** Whether `converterFor` can make JSON of it. */
export function hasJson(type: MqttTopic["type"]): boolean {
  return type === "cbor" || type?.name === CBOR_TYPE || isMessageType(type);
}

function isMessageType(type: unknown): type is MessageType<unknown> {
  return typeof (type as Partial<MessageType<unknown>> | undefined)?.toJson === "function";
}

export function converterFor(type: MqttTopic["type"], cborDepth: number): Converter {
  if (type === undefined) return BYTES;
  if (!isMessageType(type)) {
    return {
      typeName: CBOR_TYPE,
      toPayload: (sample) => Buffer.from(JSON.stringify(decodePlainCbor(sample, cborDepth), spellOut)),
      toSample: (payload) => encodeCbor(parseExactly(payload)),
    };
  }
  return {
    typeName: type.name,
    toPayload: (sample) => Buffer.from(JSON.stringify(type.toJson(type.decode(sample)))),
    toSample: (payload) => type.encode(type.fromJson(parseExactly(payload))),
  };
}

/** What JSON cannot hold becomes a string, as with typed messages. `this` has values as they were before `toJSON`. */
function spellOut(this: Record<string, unknown>, key: string, json: unknown): unknown {
  const value = this[key];
  if (value instanceof Uint8Array) return `0x${Buffer.from(value).toString("hex")}`;
  if (value instanceof Date) return value.toISOString();
  if (ArrayBuffer.isView(value)) return Array.from(value as Float64Array);
  const isInexact = typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value));
  return isInexact ? String(value) : (json ?? null);
}

const utf8 = new TextDecoder("utf-8", { fatal: true });
const MAY_BE_ROUNDED = /\d{16}|\d[eE]\+?\d{3}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
/** Marks an integer that passes through `JSON.parse` as a string. */
const WIDE = randomUUID();

/** Like `JSON.parse`, but integers beyond 2^53 become bigints instead of being rounded. */
function parseExactly(payload: Buffer): unknown {
  let text, json: unknown;
  try {
    json = JSON.parse((text = utf8.decode(payload)));
  } catch (cause) {
    throw new Error(`it is not JSON (${messageOf(cause)})`, { cause });
  }
  if (!MAY_BE_ROUNDED.test(text)) return json;
  return JSON.parse(text.replace(STRING_OR_NUMBER, markIfWide), (_, value: unknown) =>
    typeof value === "string" && value.startsWith(WIDE) ? BigInt(value.slice(WIDE.length)) : value,
  );
}

function markIfWide(token: string): string {
  const number = Number(token);
  if (Math.abs(number) === Infinity) throw new Error("it has a number beyond the range of a 64-bit float");
  // A longer one is a float that JavaScript wrote without an exponent.
  const isWide = /^-?\d+$/.test(token) && !Number.isSafeInteger(number) && Math.abs(number) <= 2 ** 64;
  return isWide ? `"${WIDE}${token}"` : token;
}
