import { XrceError } from "@xrce/protocol";
import type { Bridge, BridgeHost } from "../bridge.ts";
import { findHelper } from "./helper/build.ts";
import { objectionToDomain } from "./network.ts";
import { Networks } from "./networks.ts";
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
  const objection = objectionToDomain(host.domain);
  if (objection) throw new XrceError("INVALID_ARGUMENT", objection);

  const reach = readReach(localhost, process.env);
  const networks = new Networks(host, ledger, helperPath, reach, await resolvePeers(reach.staticPeers));
  const parts = [
    new Importer(host, networks.usual, ledger),
    ...(nodes.length > 0 ? [new Exporter(host, networks.usual, ledger, nodes)] : []),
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
