/** eProsima's wire format: one frame for each message, whose length is the frame's first byte. */

export const CAN_MTU = 63;
export const MAX_CAN_ID = 0x1fff_ffff;

/** Too short for a length and two headers, so a classic frame is always somebody else's. */
export const CLASSIC_FRAME_BYTES = 8;

export interface Frame {
  /** The client's 29-bit id, in both directions. */
  readonly id: number;
  readonly data: Buffer;
}

export function frameOf(id: number, message: Uint8Array): Frame {
  const data = Buffer.allocUnsafe(1 + message.length);
  data[0] = message.length;
  data.set(message, 1);
  return { id, data };
}

/** Leaves out the padding. Returns nothing if the frame is shorter than it says. */
export function messageIn({ data }: Frame): Uint8Array | undefined {
  return data[0] < data.length ? data.subarray(1, 1 + data[0]) : undefined;
}
