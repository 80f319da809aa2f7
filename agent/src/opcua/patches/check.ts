/**
 * This folder holds every place where we override, replace or reach into a member that node-opcua does not
 * offer for that purpose. Each patch states the defect that it works around.
 *
 * The compiler cannot see most of these members, so a release that renamed one would silently undo its patch.
 * Each file therefore checks its targets when it is loaded. A member that only instances have is checked when
 * the server starts or a session opens.
 */
import { XrceError } from "@xrce/protocol";
import { INSTALL_ADVICE, PACKAGE_VERSION } from "../index.ts";

/** Throws unless `target` has all of these members. `owner` is the name of its class, for the message. */
export function requireMembers(owner: string, target: object | null | undefined, ...members: string[]): void {
  for (const member of members) {
    if (target && member in target) continue;
    const cause = `the installed node-opcua has no ${owner}.${member}, and xrce needs version ${PACKAGE_VERSION}`;
    throw new XrceError("UNSUPPORTED", `${cause}; ${INSTALL_ADVICE}`);
  }
}
