import { MAX_FRAMED_LENGTH, messageOf, XrceError } from "@xrce/protocol";
import { MIN_MTU, SMALL_MTU } from "../limits.ts";

export interface CustomOptions {
  /** True for a byte stream, which gets the serial framing. False if the medium keeps messages apart. */
  framing: boolean;
  /** The largest message, before framing. Defaults to 512. */
  mtu?: number;
  close?(): void | Promise<void>;
}

export function mtuOf({ mtu = SMALL_MTU }: CustomOptions): number {
  if (Number.isInteger(mtu) && mtu >= MIN_MTU && mtu <= MAX_FRAMED_LENGTH) return mtu;
  throw new XrceError(
    "INVALID_ARGUMENT",
    `mtu must be a whole number from ${MIN_MTU} to ${MAX_FRAMED_LENGTH}`,
  );
}

export async function opened(open: () => void | Promise<void>): Promise<void> {
  try {
    await open();
  } catch (cause) {
    throw new XrceError("LINK_FAILED", `Cannot open the custom transport: ${messageOf(cause)}`, { cause });
  }
}
