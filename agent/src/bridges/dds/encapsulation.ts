/** DDS puts four bytes before a sample's CDR, and XRCE does not. */
import { toHex, viewOf } from "@xrce/protocol";

const HEADER_SIZE = 4;
const CDR_LITTLE_ENDIAN = 1;

/** RTPS pads to four bytes. The last two bits of the header say by how much, so that bytes arrive as they were sent. */
export function encapsulatedSize(size: number): number {
  return HEADER_SIZE + size + (-size & 3);
}

export function encapsulate(sample: Uint8Array, into: Buffer, at: number): void {
  const padding = -sample.length & 3;
  into.writeUInt32BE((CDR_LITTLE_ENDIAN << 16) | padding, at);
  into.set(sample, at + HEADER_SIZE);
  if (padding > 0) into.fill(0, at + HEADER_SIZE + sample.length);
}

/** Returns the sample, or why a client would misread it. */
export function unwrap(payload: Uint8Array): Uint8Array | string {
  const end = payload.length - (payload[3] & 3);
  if (end < HEADER_SIZE) return `it has only ${payload.length} bytes`;
  if (payload[0] === 0 && payload[1] === CDR_LITTLE_ENDIAN) return viewOf(payload, HEADER_SIZE, end);
  return `its encapsulation is 0x${toHex(payload.subarray(0, 2))}; have its writer use little-endian XCDR1, as ROS 2 does`;
}
