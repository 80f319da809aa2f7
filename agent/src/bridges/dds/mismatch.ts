/** DDS keeps silent about a writer and a reader that do not match. This says why. */
import { isDurable } from "../../broker/index.ts";
import type { Reason } from "../../diagnostics.ts";
import type { DdsEndpoint } from "./endpoint.ts";
import { DURABILITIES, type Peer } from "./peer.ts";

export function explainMismatch(ours: DdsEndpoint, peer: Peer, who: string): [Reason, string] | undefined {
  const {
    qos,
    spec: { writing },
    topic: { typeName },
  } = ours;
  const [weDo, theyDo] = writing ? ["writes", "reads"] : ["reads", "writes"];
  if (peer.typeName !== typeName)
    return [
      "type-mismatch",
      `${weDo} type ${typeName}, but ${who} ${theyDo} ${peer.typeName}; give both the same type`,
    ];
  if (peer.keyed)
    return [
      "type-mismatch",
      `${who} has a key in this topic, which the bridge cannot; take the key out of its type`,
    ];

  const own = {
    reliability: qos.reliability,
    durability: isDurable(qos) ? "transient-local" : "volatile",
  } as const;
  const [offered, requested] = writing ? [own, peer] : [peer, own];
  const short = {
    reliability: offered.reliability === "best-effort" && requested.reliability === "reliable",
    durability: DURABILITIES.indexOf(offered.durability) < DURABILITIES.indexOf(requested.durability),
  };
  const policies = (["reliability", "durability"] as const).filter((policy) => short[policy]);
  if (policies.length > 0) {
    const of = (side: Pick<Peer, "reliability" | "durability">): string =>
      policies.map((policy) => `${policy}: ${side[policy]}`).join(", ");
    const remedy = `change that, or set qos to { ${of(peer)} } for this topic under clients in xrce.yaml`;
    return ["qos-mismatch", `${weDo} with ${of(own)}, but ${who} ${theyDo} with ${of(peer)}; ${remedy}`];
  }

  // A writer may promise more than a reader asks, but these two must be equal.
  const unmet = writing
    ? (["deadline", "liveliness", "ownership", "partition"] as const)
    : (["ownership", "partition"] as const);
  const policy = unmet.find((name) => peer.sets[name]);
  return (
    policy && [
      "qos-mismatch",
      `${who} sets the ${policy} policy, which the bridge does not offer; leave it at its default there`,
    ]
  );
}
