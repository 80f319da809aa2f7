import { networkInterfaces } from "node:os";

const POLL_INTERVAL_MS = 1000;

/**
 * Calls `changed` when this machine's addresses change, with each new address and the name of its interface.
 * Fast DDS lists the interfaces only once, and on a robot the agent often starts before Wi-Fi is up.
 * Returns the function that stops watching.
 */
export function watchInterfaces(changed: (added: readonly string[]) => void): () => void {
  let known = listAddresses() ?? new Map<string, string>();
  const timer = setInterval(() => {
    const current = listAddresses() ?? known;
    const added = [...current].filter(([address]) => !known.has(address));
    const isSame = added.length === 0 && current.size === known.size;
    known = current;
    if (!isSame) changed(added.flat());
  }, POLL_INTERVAL_MS);
  return () => clearInterval(timer);
}

/** Maps each address to its interface's name. Gives undefined on a failure, such as running out of descriptors. */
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
