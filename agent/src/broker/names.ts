import { ANY_TYPE, NODES } from "@xrce/protocol";

/** Names in these trees belong to the agent itself. They are the same in every domain. */
const RESERVED_ROOTS = [NODES, "xrce"];

export function reservedRoot(name: string): string | undefined {
  return RESERVED_ROOTS.find((root) => name === root || name.startsWith(`${root}/`));
}

/** Tells equal names in different domains apart. */
export function scoped(domain: number, name: string): string {
  return `${reservedRoot(name) ? "" : domain}:${name}`;
}

export function typesMatch(one: string, other: string): boolean {
  return one === other || one === ANY_TYPE || other === ANY_TYPE;
}
