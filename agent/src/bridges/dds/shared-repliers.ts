import { withTopics } from "@xrce/protocol";
import type { ServiceEndpoint } from "../../broker/index.ts";
import type { Ledger } from "../../diagnostics.ts";
import type { BridgeHost } from "../bridge.ts";
import type { Mirror } from "./mirrors.ts";
import type { Network } from "./network.ts";
import { DdsReplier } from "./replier.ts";

interface SharedMirror extends Mirror {
  users: number;
}

/** DDS gives a request to every server. So all repliers of a service are one there, and the broker chooses among them. */
export class SharedRepliers {
  private readonly shared = new Map<string, SharedMirror>();

  constructor(
    private readonly host: BridgeHost,
    private readonly network: Network,
  ) {}

  /** All who share one get the same mirror, and each closes it once. */
  share(endpoint: ServiceEndpoint, ledger: Ledger): Mirror {
    const { requestTopic, requestType, replyTopic, replyType } = withTopics(endpoint);
    const key = JSON.stringify([endpoint.domain, requestTopic, requestType, replyTopic, replyType]);
    const mirror = this.shared.get(key) ?? this.mirrorOf(key, { ...endpoint, ledger, may: () => true });
    this.shared.set(key, mirror);
    mirror.users++;
    return mirror;
  }

  private mirrorOf(key: string, caller: ServiceEndpoint): SharedMirror {
    const replier = this.replierFor(caller);
    const mirror = {
      users: 0,
      endpoints: replier.endpoints,
      get queued() {
        return replier.queued;
      },
      close: () => {
        if (--mirror.users > 0) return;
        this.shared.delete(key);
        replier.close();
      },
    };
    return mirror;
  }

  private replierFor(caller: ServiceEndpoint): DdsReplier {
    const { broker, limits } = this.host;
    return new DdsReplier(this.network, caller, limits, (request, end) => {
      const server = broker.services.find(caller);
      if (typeof server !== "string") return server.serve({ caller, request, reply: end, fail: () => end() });
      caller.ledger.drop("no-replier", () => server);
      end();
    });
  }
}
