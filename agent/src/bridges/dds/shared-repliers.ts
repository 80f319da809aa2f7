import { withTopics } from "@xrce/protocol";
import type { ServiceEndpoint } from "../../broker/index.ts";
import type { Ledger } from "../../diagnostics.ts";
import type { BridgeHost } from "../bridge.ts";
import type { Mirror } from "./mirrors.ts";
import type { Network } from "./network.ts";
import { DdsReplier } from "./replier.ts";

/** DDS gives a request to every server. So all repliers of a service are one there, and the broker chooses among them. */
export class SharedRepliers {
  private readonly shared = new Map<string, { readonly replier: DdsReplier; users: number }>();

  constructor(
    private readonly host: BridgeHost,
    private readonly network: Network,
  ) {}

  share(endpoint: ServiceEndpoint, ledger: Ledger): Mirror {
    const { requestTopic, requestType, replyTopic, replyType } = withTopics(endpoint);
    const key = JSON.stringify([endpoint.domain, requestTopic, requestType, replyTopic, replyType]);
    const entry = this.shared.get(key) ?? {
      replier: this.create({ ...endpoint, ledger, may: () => true }),
      users: 0,
    };
    this.shared.set(key, entry);
    entry.users++;
    return {
      endpoints: entry.replier.endpoints,
      get queued() {
        return entry.replier.queued;
      },
      close: () => {
        if (--entry.users > 0) return;
        this.shared.delete(key);
        entry.replier.close();
      },
    };
  }

  private create(caller: ServiceEndpoint): DdsReplier {
    const { broker, limits } = this.host;
    return new DdsReplier(this.network, caller, limits, (request, end) => {
      const server = broker.services.find(caller);
      if (typeof server !== "string") return server.serve({ caller, request, reply: end, fail: () => end() });
      caller.ledger.drop("no-replier", () => server);
      end();
    });
  }
}
