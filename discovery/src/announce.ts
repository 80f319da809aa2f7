import { messageOf } from "@xrce/protocol";
import type { Host } from "./host.ts";
import { Announcer } from "./mdns/announcer.ts";
import { checkInterfaces, checkPort, choose, type Network } from "./network.ts";
import { PerNetwork } from "./per-network.ts";
import { Profile } from "./profile.ts";
import type { Announcement, AnnounceOptions } from "./types.ts";
import { XRCE_PORT } from "./xrce/messages.ts";
import { Responder } from "./xrce/responder.ts";

/** Node has no event for a change of interfaces. */
const RESCAN_MS = 3000;
/** Changes come in bursts, as when a hub full of devices is plugged in. */
const SETTLE_MS = 100;

export async function announceOn(host: Host, options: AnnounceOptions): Promise<Announcement> {
  const port = checkPort(options.port ?? XRCE_PORT);
  const profile = new Profile(host, options);
  checkInterfaces(profile.networks, options.interfaces);

  const cannot = (what: string, remedy: string) => (network: Network, reason: string) =>
    options.onProblem(`Cannot ${what} on ${network.name}: ${reason}; ${remedy}`);
  const responders = new PerNetwork(
    (network) => Responder.open(profile, network, port),
    cannot("answer XRCE discovery", "choose another port with -d PORT, or others with --discovery-interface"),
  );
  const announcers = new PerNetwork(
    (network) => Announcer.open(profile, network),
    cannot("announce by mDNS", "free port 5353, or choose other interfaces with --discovery-interface"),
  );

  let closed = false;
  let settling: NodeJS.Timeout | undefined;
  function update(): void {
    clearTimeout(settling);
    settling = undefined;
    if (!closed) for (const announcer of announcers) announcer.update();
  }

  async function rescan(): Promise<void> {
    profile.networks = host.networks();
    const chosen = choose(profile.networks, options.interfaces);
    await Promise.all([responders.follow(chosen), announcers.follow(chosen)]);
    update();
  }

  let lastFailure: string | undefined;
  function reportFailure(error: unknown): void {
    const message = `Cannot refresh the announcement: ${messageOf(error)}`;
    if (message !== lastFailure) options.onProblem((lastFailure = message));
  }

  await rescan();
  const rescanning = setInterval(() => void rescan().catch(reportFailure), RESCAN_MS);
  return {
    update() {
      if (!closed) settling ??= setTimeout(update, SETTLE_MS);
    },
    async close() {
      closed = true;
      clearInterval(rescanning);
      clearTimeout(settling);
      // In this order, so that no answer follows the goodbye.
      await responders.close();
      await announcers.close();
    },
  };
}
