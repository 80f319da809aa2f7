import { messageOf } from "@xrce/protocol";
import { AnnouncedAgent } from "./announced-agent.ts";
import type { Host } from "./host.ts";
import { MdnsAnnouncer } from "./mdns/announcer.ts";
import { checkInterfaces, checkPort, chooseNetworks, type LocalNetwork } from "./network.ts";
import { PerNetwork } from "./per-network.ts";
import type { AgentAnnouncement, AnnounceOptions } from "./types.ts";
import { XRCE_PORT } from "./xrce/messages.ts";
import { XrceResponder } from "./xrce/responder.ts";

/** The interfaces are polled, because Node has no event for a change to them. */
const RESCAN_MS = 3000;
/** An update waits this long, because changes come in bursts, as when a hub full of devices is plugged in. */
const SETTLE_MS = 100;

/** Answers XRCE discovery and announces by mDNS on each chosen network, as those networks come and go. */
export async function announceOn(host: Host, options: AnnounceOptions): Promise<AgentAnnouncement> {
  const port = checkPort(options.port ?? XRCE_PORT);
  const agent = new AnnouncedAgent(host, options);
  checkInterfaces(agent.networks, options.interfaces);

  const cannot = (what: string, remedy: string) => (network: LocalNetwork, reason: string) =>
    options.onProblem(`Cannot ${what} on ${network.name}: ${reason}; ${remedy}`);
  const responders = new PerNetwork(
    (network) => XrceResponder.open(agent, network, port),
    cannot("answer XRCE discovery", "choose another port with -d PORT, or others with --discovery-interface"),
  );
  const announcers = new PerNetwork(
    (network) => MdnsAnnouncer.open(agent, network),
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
    agent.networks = host.networks();
    const chosen = chooseNetworks(agent.networks, options.interfaces);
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
      // The responders close first, so that no XRCE answer follows the mDNS goodbye and brings the agent back.
      await responders.close();
      await announcers.close();
    },
  };
}
