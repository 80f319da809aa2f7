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

/** Reading the status or a variable is subscribing, though it takes a request. This goes by the name alone. */
export function actionOfCall(service: string): Action {
  const root = reservedRoot(service);
  if (root !== NODES) return root ? "subscribe" : "call";
  const path = service.split("/");
  return (path.length > 3 ? VARIABLE_ACTIONS.get(path.at(-1)) : undefined) ?? "call";
}
