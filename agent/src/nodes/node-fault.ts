import { XrceError } from "@xrce/protocol";

/** Thrown at a node's own code, for a value or name that it got wrong. It has been counted and logged. */
export class NodeFault extends XrceError {}
