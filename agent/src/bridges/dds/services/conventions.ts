/**
 * How ROS 2 makes a service of two topics. Fast DDS ties a reply to its request beside the payload,
 * by the related sample identity. rmw_cyclonedds puts a header before both, which the server echoes.
 */
import { randomUUID } from "node:crypto";
import { type Qos, type ServiceNames, withTopics } from "@xrce/protocol";
import type { DdsSettings, ServiceQos } from "../../../profiles/index.ts";
import type { Ledger } from "../../../status/diagnostics.ts";
import type { DdsEndpoint, EndpointEvents } from "../endpoint.ts";
import type { DdsNetwork } from "../network.ts";

/** The header holds the caller's id and a sequence number, of 8 bytes each. Cutting it off keeps CDR's alignment. */
export const CYCLONE_HEADER_SIZE = 16;

const REQUEST_QOS: Qos = { reliability: "reliable", durability: "volatile", history: "keep-all", depth: 1 };
/** Replies are keep-last, so that a caller which has died does not hold up the replies to others. */
const REPLY_QOS: Qos = { ...REQUEST_QOS, history: "keep-last", depth: 1024 };

export interface ServiceSpec extends ServiceNames, ServiceQos, Pick<DdsSettings, "unapplied"> {
  readonly domain: number;
  readonly ledger: Ledger;
}

/** Creates both endpoints together. If rmw_fastrtps saw only one, it would take the service to be unavailable. */
export function createServiceEndpoints(
  network: DdsNetwork,
  spec: ServiceSpec,
  role: "client" | "service",
  events: EndpointEvents,
): [requests: DdsEndpoint, replies: DdsEndpoint] {
  const { requestTopic, requestType, replyTopic, replyType } = withTopics(spec);
  // By this, rmw_cyclonedds knows that the two belong together, and waits until it has met both.
  const userData = `${role}id=${randomUUID()};`;
  const create = (
    topic: string,
    typeName: string,
    defaults: Qos,
    asked: ServiceQos["requestQos"],
    writing: boolean,
  ): DdsEndpoint => {
    const { reliability, durability, history, depth, ...policies } = { ...defaults, ...asked };
    const { domain, ledger, unapplied } = spec;
    const qos = { reliability, durability, history, depth };
    return network.create(
      { domain, ledger, unapplied, userData, topic, typeName, qos, policies, writing },
      events,
    );
  };
  const calling = role === "client";
  // A caller's reader is announced first, so that a server which has met the writer can reply.
  const replies = create(replyTopic, replyType, REPLY_QOS, spec.replyQos, !calling);
  return [create(requestTopic, requestType, REQUEST_QOS, spec.requestQos, calling), replies];
}
