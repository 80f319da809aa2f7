/** How a node says which device it wants, and how a device is compared with that. */
import { z } from "zod";
import { faultOf, type UsbDescriptor, type UsbIds } from "./bus.ts";
import type { Pipe } from "./pipe.ts";

const STRING_NAMES = ["vendor", "product", "serial"] as const;
const GET_STRING = { type: 0x80, request: 6, data: 255, timeout: 1500 };
const STRING_DESCRIPTOR = 0x0300;
const US_ENGLISH = 0x0409;

/** A string that is empty or left out matches anything. */
export interface Match extends UsbIds {
  readonly vendor?: string;
  readonly product?: string;
  readonly serial?: string;
}

export function hex(id: number): string {
  return id.toString(16).padStart(4, "0");
}

export function describeMatch(match: Match): string {
  const strings = STRING_NAMES.filter((name) => match[name]).map(
    (name) => `${name} ${JSON.stringify(match[name])}`,
  );
  return `${hex(match.vid)}:${hex(match.pid)}${strings.length > 0 ? ` (${strings.join(", ")})` : ""}`;
}

/** Whether no device could have the strings of both. */
export function areExclusive(one: Match, other: Match): boolean {
  return STRING_NAMES.some((name) => one[name] && other[name] && one[name] !== other[name]);
}

/** Says whether the device has the strings of the match. It reads only those that the match names. */
export async function stringsMatch(
  match: Match,
  { strings }: UsbDescriptor,
  pipe: Pipe,
  signal: AbortSignal,
): Promise<boolean> {
  const wanted = STRING_NAMES.filter((name) => match[name]);
  if (wanted.length === 0) return true;
  if (wanted.some((name) => strings[name] === 0)) return false;

  const read = async (index: number, language: number): Promise<Buffer> => {
    const request = { ...GET_STRING, value: STRING_DESCRIPTOR | index, index: language };
    const bytes = await pipe.transfer(request, signal);
    return Buffer.from(bytes.subarray(2, bytes[0]));
  };
  const languages = await read(0, 0).catch((error: unknown) => {
    if (faultOf(error) === "stall") return Buffer.of();
    throw error;
  });
  const language = languages.length >= 2 ? languages.readUInt16LE() : US_ENGLISH;
  for (const name of wanted) {
    // Firmware often pads a serial number with NULs.
    const [text] = (await read(strings[name], language)).toString("utf16le").split("\0");
    if (text !== match[name]) return false;
  }
  return true;
}

/** Text is hex, as `lsusb` prints it. A number from a program is the id itself. */
const usbId = z.preprocess(
  (id) => (typeof id === "string" && /^(0x)?[\da-f]{1,4}$/i.test(id.trim()) ? parseInt(id, 16) : id),
  z.custom<number>((id) => typeof id === "number" && id === (id & 0xffff), {
    error: ({ input }) =>
      input === undefined
        ? "is missing; give the id in hex, as lsusb prints it"
        : `must be up to four hex digits, as lsusb prints them, not ${JSON.stringify(input)}`,
  }),
);

const usbString = z
  .preprocess((text) => (typeof text === "number" ? String(text) : text), z.string())
  .optional();

/** The schemas of the options with which the usb and simpleusb drivers are given a `Match`. */
export const MATCH_KEYS = {
  vid: usbId,
  pid: usbId,
  vendor: usbString,
  product: usbString,
  serial: usbString,
};
