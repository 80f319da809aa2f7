/**
 * This folder holds every place where we override, replace or reach into a member that node-opcua does not
 * offer for that purpose. Each patch states the defect that it works around.
 *
 * The compiler cannot see most of these members, so a release that renamed one would silently undo its patch.
 * Each file therefore checks its targets when it is loaded. A member that only instances have is checked when
 * the server starts or a session opens.
 */
import { checkPrivateMembers } from "@xrce/common";
import { PINNED_PACKAGE } from "../index.ts";

/** Throws unless `target` has all of these members. `owner` is the name of its class, for the message. */
export function requireMembers(owner: string, target: object | null | undefined, ...members: string[]): void {
  for (const member of members) checkPrivateMembers(PINNED_PACKAGE, owner, target, { [member]: "any" });
}
