import { XrceError } from "../errors.ts";

/** Both framings carry the length in 16 bits. */
export const MAX_FRAMED_LENGTH = 0xffff;

export function framedLength(message: { readonly length: number }): number {
  if (message.length <= MAX_FRAMED_LENGTH) return message.length;
  throw new XrceError("TOO_LARGE", `A frame holds ${MAX_FRAMED_LENGTH} bytes, not ${message.length}`);
}
