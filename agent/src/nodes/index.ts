export {
  type CallContext,
  defineNode,
  type Handlers,
  Measured,
  type NodeDefinition,
  type NodeObject,
  type Provenance,
} from "./definition.ts";
export type { Connection, Driver, DriverFactory } from "./driver.ts";
export { DRIVERS } from "./drivers/index.ts";
export { NodeFault } from "./node-fault.ts";
export type { DistantNode } from "./proxy-node.ts";
export { Nodes } from "./nodes.ts";
