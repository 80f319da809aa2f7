import { withTopics } from "@xrce/protocol";
import type { Call, ServiceEndpoint } from "../../broker/index.ts";
import type { Ledger } from "../../status/diagnostics.ts";
import type { BridgeHost } from "../bridge.ts";
import type { Identity } from "./helper/frames.ts";
import type { Mirror } from "./mirrors.ts";
import type { Network } from "./network.ts";
import { DdsReplier } from "./replier.ts";

/** Far more than can be on their way through two helpers at once. */
const REMEMBERED_REQUESTS = 16_384;

/** Repliers whose settings differ are separate in DDS, and each gets a copy of a request. Only the first copy runs. */
export class SeenRequests {
  readonly #seen = new Set<string>();

  isNew({ guid, sequence }: Identity): boolean {
    const key = `${guid}${sequence}`;
    if (this.#seen.has(key)) return false;
    this.#seen.add(key);
    if (this.#seen.size > REMEMBERED_REQUESTS) this.#seen.delete(this.#seen.keys().next().value!);
    return true;
  }
}

interface Shared {
  readonly replier: DdsReplier;
  readonly members: Set<ServiceEndpoint>;
}

/** DDS gives a request to every server. So all repliers of a service are one there, and the broker chooses among them. */
export class SharedRepliers {
  readonly #host: BridgeHost;
  readonly #network: Network;
  readonly #requests: SeenRequests;
  readonly #shared = new Map<string, Shared>();

  constructor(host: BridgeHost, network: Network, requests: SeenRequests) {
    this.#host = host;
    this.#network = network;
    this.#requests = requests;
  }

  share(endpoint: ServiceEndpoint, ledger: Ledger): Mirror {
    const { domain, requestQos, replyQos, unapplied } = endpoint;
    const { requestTopic, requestType, replyTopic, replyType } = withTopics(endpoint);
    // Repliers in different partitions have different callers, and so cannot stand in for each other.
    const key = JSON.stringify([
      domain,
      requestTopic,
      requestType,
      replyTopic,
      replyType,
      requestQos,
      replyQos,
      unapplied,
    ]);
    const shared = this.#shared.get(key) ?? this.#create(endpoint, ledger);
    const { replier, members } = shared;
    this.#shared.set(key, shared);
    members.add(endpoint);
    return {
      endpoints: replier.endpoints,
      get queued() {
        const [first] = members;
        return first === endpoint ? replier.queued : 0;
      },
      close: () => {
        members.delete(endpoint);
        if (members.size > 0) return;
        this.#shared.delete(key);
        replier.close();
      },
    };
  }

  #create(endpoint: ServiceEndpoint, ledger: Ledger): Shared {
    const { broker, limits } = this.#host;
    const members = new Set<ServiceEndpoint>();
    // A board that is confined to another network may serve the same name, and callers here must not reach it.
    const caller: ServiceEndpoint = {
      ...endpoint,
      ledger,
      may: () => true,
      reaches: (server) => members.has(server),
    };
    const replier = new DdsReplier(this.#network, caller, limits, (request, end, identity) => {
      if (!this.#requests.isNew(identity)) return end();
      const call: Call = { caller, request, reply: end, fail: () => end() };
      const server = broker.services.find(caller);
      if (typeof server === "string") {
        ledger.drop("no-replier", () => server);
        end();
      } else {
        server.serve(call);
      }
      return () => call.onLeft?.(true);
    });
    return { replier, members };
  }
}
