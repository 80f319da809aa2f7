import { XrceError } from "@xrce/protocol";

/**
 * Checks that a library has the undocumented members that we use. Any release may rename those, so without this
 * check another version would fail later with a TypeError, or would silently ignore a patch.
 *
 * `library` is the package and the version that we need, as in `serialport@13.0.0`. `members` maps the name of each
 * member of `owner` to its `typeof`, or to "any" if it need only exist, and `ownerName` is what the error calls
 * `owner`.
 */
export function checkPrivateMembers(
  library: string,
  ownerName: string,
  owner: unknown,
  members: Record<string, "function" | "number" | "object" | "any">,
): void {
  for (const [name, type] of Object.entries(members)) {
    if (has(Object(owner) as Record<string, unknown>, name, type)) continue;
    const problem = `${ownerName}.${name} is missing from the installed version of a package`;
    throw new XrceError("UNSUPPORTED", `${problem}; xrce needs ${library}, so run "npm install ${library}"`);
  }
}

function has(owner: Record<string, unknown>, name: string, type: string): boolean {
  return type === "any" ? name in owner : owner[name] !== null && typeof owner[name] === type;
}
