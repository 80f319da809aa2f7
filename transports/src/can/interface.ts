import { readFileSync } from "node:fs";
import { XrceError } from "@xrce/protocol";

const ARPHRD_CAN = 280;
const CANFD_MTU = 72;
const IFF_UP = 1;

/** Matches the names that the kernel allows, except those that would be awkward in a path or a message. */
export const INTERFACE_NAME = /^\w[\w.@+-]{0,14}$/;

/**
 * Returns the index of an interface that is ready for CAN FD, or an error that says why it is not. The socketcan
 * package does not say why an open or a send failed, so this reads the interface's state from sysfs.
 */
export function inspectInterface(name: string): number | XrceError {
  const attribute = (file: string): number => {
    try {
      return Number(readFileSync(`/sys/class/net/${name}/${file}`, "latin1"));
    } catch {
      return NaN;
    }
  };
  const unfit = (why: string): XrceError => new XrceError("LINK_FAILED", `Interface ${name} ${why}`);

  // The index is read last, so that an interface which vanishes meanwhile counts as missing.
  const [type, mtu, flags, carrier, index] = ["type", "mtu", "flags", "carrier", "ifindex"].map(attribute);
  if (Number.isNaN(type + index)) {
    return new XrceError("NOT_FOUND", `There is no interface ${name}; "ip link show type can" lists them`);
  }
  if (type !== ARPHRD_CAN) return unfit('is not for CAN; "ip link show type can" lists those that are');
  if (mtu < CANFD_MTU) {
    return unfit(`is not in FD mode; run "ip link set ${name} type can bitrate N dbitrate N fd on"`);
  }
  if (!(flags & IFF_UP) || Number.isNaN(carrier)) return unfit(`is down; run "ip link set ${name} up"`);
  if (carrier === 0) {
    return unfit(`is off the bus; check the wiring and run "ip link set ${name} type can restart"`);
  }
  return index;
}
