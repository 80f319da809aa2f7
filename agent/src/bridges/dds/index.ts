import { XrceError } from "@xrce/protocol";
import type { Bridge, BridgeHost } from "../bridge.ts";
import { encapsulatedSize } from "./encapsulation.ts";
import { findHelper } from "./helper/build.ts";
import { Network } from "./network.ts";
import { Exporter } from "./nodes/exporter.ts";
import { Importer } from "./nodes/importer.ts";
import type { DdsOptions } from "./options.ts";
import { Reflection } from "./reflection.ts";

export function startDds(host: BridgeHost, { helper, nodes = [] }: DdsOptions): Bridge {
  const { diagnostics, broker } = host;
  const ledger = diagnostics.ledger({ client: "bridge dds" });
  const network = new Network(
    [findHelper(helper), host.name, String(encapsulatedSize(host.maxSampleSize))],
    ledger,
    diagnostics.log,
  );
  const objection = network.join(host.domain);
  if (objection) throw new XrceError("INVALID_ARGUMENT", objection);

  const reflection = new Reflection(host, network, ledger);
  const parts = [
    reflection,
    new Importer(host, network, ledger),
    ...(nodes.length > 0 ? [new Exporter(host, network, ledger, nodes)] : []),
  ];
  network.helper.start();
  broker.border.open(reflection);
  return {
    get status() {
      const url = `domain ${[...network.domains].join(", ")}`;
      return {
        name: "dds",
        url,
        problem: network.helper.problem,
        queued: reflection.queued,
        drops: { ...ledger.counts },
      };
    },
    close() {
      for (const part of parts) part.close();
      return network.close();
    },
  };
}
