/** The options by which both drivers choose a device. */
import { z } from "zod";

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

export const MATCH_KEYS = {
  vid: usbId,
  pid: usbId,
  vendor: usbString,
  product: usbString,
  serial: usbString,
};
