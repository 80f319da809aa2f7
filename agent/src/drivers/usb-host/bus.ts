/** All that the drivers need of USB. `libusb-bus.ts` provides it through the `usb` package. */

/** The longest data stage that every system takes; Linux sets the limit. */
export const MAX_TRANSFER_SIZE = 4096;

/** The bmRequestType of a vendor request that reads from the device, and of one that writes to it. */
export const VENDOR_IN = 0xc0;
export const VENDOR_OUT = 0x40;

export interface UsbIds {
  readonly vid: number;
  readonly pid: number;
}

export interface UsbDescriptor extends UsbIds {
  /** Bus and device number, as in `001/004`. */
  readonly address: string;
  /** The index of each string descriptor, or 0 if there is none. */
  readonly strings: Readonly<Record<"vendor" | "product" | "serial", number>>;
}

export interface ControlRequest {
  readonly type: number;
  readonly request: number;
  readonly value: number;
  readonly index: number;
  /** The bytes to send, or how many to ask for. */
  readonly data: Uint8Array | number;
  readonly timeout: number;
}

export type UsbFault = "stall" | "timeout" | "gone" | "denied" | "busy" | "driverless" | "other";

export class UsbError extends Error {
  constructor(
    readonly fault: UsbFault,
    message: string,
  ) {
    super(message);
  }
}

export function faultOf(error: unknown): UsbFault | undefined {
  return error instanceof UsbError ? error.fault : undefined;
}

export interface UsbHandle {
  /** Resolves with what the device sent. */
  control(request: ControlRequest): Promise<Uint8Array>;
  /** Makes the transfer under way fail. */
  cancel(): void;
  /** Keeps other programs away, where the system allows it. */
  claim(): Promise<void>;
  /** Must not be called while a transfer is under way. */
  close(): Promise<void>;
}

export interface UsbBus {
  /**
   * Each device is the same object for as long as it stays plugged in, and a new one after it is plugged in again.
   * The drivers rely on that to remember things about a device until it is replugged.
   */
  find(ids: UsbIds): Promise<UsbDescriptor[]>;
  open(device: UsbDescriptor, unplugged: () => void): Promise<UsbHandle>;
  /** Reports arrivals if the system announces them, until `signal` aborts. */
  watch(arrived: () => void, signal: AbortSignal): void;
}
