/** DDS keeps silent about a writer and a reader that do not match. This says why. */
import { isDurable } from "../../broker/index.ts";
import type { Reason } from "../../status/diagnostics.ts";
import type { DdsEndpoint } from "./endpoint.ts";
import { DURABILITIES, type Peer } from "./peer.ts";

export function explainMismatch(ours: DdsEndpoint, peer: Peer, who: string): [Reason, string] | undefined {
  const {
    qos,
    spec: { writing, topic, policies: asked = {} },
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
    const remedy = `change that, or set qos to { ${of(peer)} } for ${topic} under clients in xrce.yaml`;
    return ["qos-mismatch", `${weDo} with ${of(own)}, but ${who} ${theyDo} with ${of(peer)}; ${remedy}`];
  }

  const sets = {
    deadline: asked.deadlineMs !== undefined,
    liveliness: asked.liveliness !== undefined || asked.leaseMs !== undefined,
    ownership: asked.exclusive === true,
  };
  // Staying in a partition of its own is no fault.
  if (asked.partitions) return undefined;
  // A writer may promise more than a reader asks, but their ownership must be equal.
  const readerSets = writing ? peer.sets : sets;
  const policy =
    (["deadline", "liveliness"] as const).find((name) => readerSets[name]) ??
    (sets.ownership !== peer.sets.ownership ? "ownership" : undefined) ??
    (peer.sets.partition ? "partition" : undefined);
  if (!policy) return undefined;
  const message = peer.sets[policy]
    ? `${who} sets the ${policy} policy, which this client does not meet; leave it at its default there`
    : `sets the ${policy} policy, which ${who} does not meet; set it there too, or take it out of the client's profile`;
  return ["qos-mismatch", message];
}
