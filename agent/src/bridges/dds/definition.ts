import { choice, section } from "../../settings/kinds.ts";
import type { BridgeDefinition } from "../bridge.ts";
import { DDS_ENTITY_RULES } from "./entity-rules.ts";
import { DDS_SETTINGS, type DdsOptions } from "./options.ts";

export const DDS_BRIDGE: BridgeDefinition<DdsOptions> = {
  kind: section<DdsOptions>(DDS_SETTINGS, {
    // The flag and its words are those of MicroXRCEAgent, where "ced" is the broker inside the agent.
    switch: {
      argument: choice(["ced", "dds", "rtps"]),
      apply: (middleware) => middleware !== "ced" && {},
      needs: "the DDS bridge; add -m dds",
    },
  }),
  help: "The bridge to DDS and ROS 2",
  flag: "-m, --middleware <name>",
  flagHelp: "dds or rtps also joins DDS and ROS 2 (default: ced, the embedded broker alone)",
  networkRules: DDS_ENTITY_RULES,
  // The default profiles may be what confines DDS to this machine.
  needsDefaultProfiles: true,
  // Clients' entities are mirrored from the first one on, and a missing helper is reported before any client connects.
  startsBeforeListeners: true,
  start: async (host, options) => (await import("./index.ts")).startDds(host, options),
};
