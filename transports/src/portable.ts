// What the Node and browser entry points have in common.

export { customLink, type CustomLinkInput, type CustomLinkOptions } from "./custom/link.ts";
export { customListener, type CustomListenerInput, type CustomListenerOptions } from "./custom/listener.ts";
export { type Faults, withFaults } from "./faults.ts";
export type * from "./link.ts";
export { type MemoryTransport, memoryTransport } from "./memory.ts";
export type { LinkTls, OpenLinkOptions } from "./transport.ts";
