import { XrceError } from "@xrce/protocol";
import type { Bridge, BridgeHost } from "../bridge.ts";
import { findHelper } from "./helper/build.ts";
import { refusalOfDomain } from "./network.ts";
import { DdsNetworks } from "./networks.ts";
import { Exporter } from "./nodes/exporter.ts";
import { Importer } from "./nodes/importer.ts";
import type { DdsOptions } from "./options.ts";
import { readReach, resolvePeers } from "./reach.ts";

export async function startDds(
  host: BridgeHost,
  { helper, nodes = [], localhost = false }: DdsOptions,
): Promise<Bridge> {
  const { diagnostics, broker } = host;
  const ledger = diagnostics.ledger({ client: "bridge dds" });
  const helperPath = findHelper(helper);
  const refusal = refusalOfDomain(host.domain);
  if (refusal) throw new XrceError("INVALID_ARGUMENT", refusal);

  const reach = readReach(localhost, process.env);
  const networks = new DdsNetworks(host, ledger, helperPath, reach, await resolvePeers(reach.staticPeers));
  const parts = [
    new Importer(host, networks.defaultNetwork, ledger),
    ...(nodes.length > 0 ? [new Exporter(host, networks.defaultNetwork, ledger, nodes)] : []),
  ];
  broker.bridgePort.connect(networks);
  broker.audit.schedule();
  return {
    get status() {
      const where = reach.range === "loopback" ? " on this machine" : "";
      return {
        name: "dds",
        url: `domain ${[...networks.domains].join(", ")}${where}`,
        problem: networks.problem,
        queued: networks.queued,
        drops: { ...ledger.counts },
      };
    },
    close() {
      for (const part of parts) part.close();
      return networks.close();
    },
  };
}
