import type {
  AgentAddress,
  AgentBrowser,
  Announcement,
  AnnounceOptions,
  BrowseOptions,
  DiscoveredAgent,
  FindAgentOptions,
  OnAgentFound,
} from "./types.ts";
import { XrceError } from "@xrce/protocol";

export type * from "./types.ts";

function pending(..._: unknown[]): never {
  throw new XrceError("UNSUPPORTED", "discovery is not implemented yet");
}
export const discoveryAgentsDefault: (
  attempts: number,
  period: number,
  onAgent: OnAgentFound,
) => Promise<void> = pending;
export const discoveryAgents: (
  attempts: number,
  period: number,
  onAgent: OnAgentFound,
  agents: readonly AgentAddress[],
) => Promise<void> = pending;
export const browse: (options?: BrowseOptions) => AgentBrowser = pending;
export const findAgent: (options?: FindAgentOptions) => Promise<DiscoveredAgent> = pending;
export const announce: (options: AnnounceOptions) => Promise<Announcement> = pending;
