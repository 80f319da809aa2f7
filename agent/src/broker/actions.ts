import { NODES } from "@xrce/protocol";
import { reservedRoot } from "./names.ts";

/** What access rules are about. */
export const ACTIONS = ["connect", "publish", "subscribe", "serve", "call", "set"] as const;
export type Action = (typeof ACTIONS)[number];

const VARIABLE_ACTIONS = new Map<string | undefined, Action>([
  ["get", "subscribe"],
  ["getRange", "subscribe"],
  ["history", "subscribe"],
  ["set", "set"],
  ["setRange", "set"],
]);

/**
 * What a request to this service amounts to. Reading the status or a variable is subscribing, and
 * the services of a variable go by the variable's own name. This judges by the name alone.
 */
export function meaningOfCall(service: string): [action: Action, name: string] {
  const root = reservedRoot(service);
  if (root !== NODES) return [root ? "subscribe" : "call", service];
  const path = service.split("/");
  const action = path.length > 3 ? VARIABLE_ACTIONS.get(path.pop()) : undefined;
  return action ? [action, path.join("/")] : ["call", service];
}
