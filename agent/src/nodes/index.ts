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
export { NodeFault } from "./node-fault.ts";
export { Nodes } from "./nodes.ts";
