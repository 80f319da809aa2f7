/** XRCE over CAN FD as eProsima defines it: each message is one frame, whose first byte is the message's length. */

export const CAN_MTU = 63;
export const MAX_CAN_ID = 0x1fff_ffff;

/**
 * The size of a classic CAN frame. It has no room for a length byte, a message header and a submessage header, so a
 * frame this short always belongs to another protocol.
 */
export const CLASSIC_FRAME_BYTES = 8;

export interface CanFrame {
  /** The client's 29-bit id, in both directions. */
  readonly id: number;
  readonly data: Buffer;
}

export function frameOf(id: number, message: Uint8Array): CanFrame {
  const data = Buffer.allocUnsafe(1 + message.length);
  data[0] = message.length;
  data.set(message, 1);
  return { id, data };
}

/** Returns the message without the frame's padding, or undefined if the frame is shorter than its length byte says. */
export function messageIn({ data }: CanFrame): Uint8Array | undefined {
  return data[0] < data.length ? data.subarray(1, 1 + data[0]) : undefined;
}
