export { HARD_BOUND } from "./backlog.ts";
export { Broker } from "./broker.ts";
export type { Endpoint } from "./endpoint.ts";
export { Mailbox, type Sink } from "./mailbox.ts";
export { reservedRoot } from "./names.ts";
export type { Reader } from "./reader.ts";
export type { Call, Server, ServiceEndpoint } from "./services.ts";
export type { Writer } from "./writer.ts";
