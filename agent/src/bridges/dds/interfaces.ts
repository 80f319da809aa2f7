import { networkInterfaces } from "node:os";

const LOOK_EVERY_MS = 1000;

/**
 * Calls `changed` when this machine's addresses change, with each new address and the name of its interface.
 * Fast DDS looks only once, and on a robot the agent often starts before Wi-Fi is up. Returns the function that stops it.
 */
export function watchInterfaces(changed: (added: readonly string[]) => void): () => void {
  let known = listAddresses() ?? new Map<string, string>();
  const timer = setInterval(() => {
    const current = listAddresses() ?? known;
    const added = [...current].filter(([address]) => !known.has(address));
    const isSame = added.length === 0 && current.size === known.size;
    known = current;
    if (!isSame) changed(added.flat());
  }, LOOK_EVERY_MS);
  return () => clearInterval(timer);
}

/** Gives undefined when the system does not tell, as when the process has run out of descriptors. */
function listAddresses(): Map<string, string> | undefined {
  try {
    const interfaces = Object.entries(networkInterfaces());
    return new Map(
      interfaces.flatMap(([name, entries = []]) => entries.map(({ address }) => [address, name])),
    );
  } catch {
    return undefined;
  }
}
