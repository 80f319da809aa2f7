// Both the Node and the browser entry points export all of this, so none of it may depend on Node.

export { customLink, type CustomLinkInput, type CustomLinkOptions } from "./custom/link.ts";
export { customListener, type CustomListenerInput, type CustomListenerOptions } from "./custom/listener.ts";
export { type Faults, withFaults } from "./faults.ts";
export type * from "./link.ts";
export { type MemoryTransport, memoryTransport } from "./memory.ts";
export type { LinkTls, OpenLinkOptions } from "./transport.ts";
