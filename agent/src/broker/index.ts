export { HARD_BOUND } from "./backlog.ts";
export {
  type Complaint,
  type Foreigner,
  inlet,
  type Outside,
  type Participant,
  type Resident,
  tap,
} from "./border.ts";
export { findingOf } from "./audit.ts";
export { Broker } from "./broker.ts";
export { type DdsSettings, type Endpoint, isDurable, latestOnly, type RosNode } from "./endpoint.ts";
export { Mailbox, type Sink } from "./mailbox.ts";
export { reservedRoot } from "./names.ts";
export type { Reader } from "./reader.ts";
export {
  type Call,
  CALL_GRACE_MS,
  explainUnserved,
  type Server,
  type ServiceEndpoint,
  type ServiceMember,
  type ServiceQos,
} from "./services.ts";
export type { Writer } from "./writer.ts";
export { reportServices, reportTopics } from "./report.ts";
export { StatusService } from "./status-service.ts";
export { type Action, ACTIONS, meaningOfCall } from "./actions.ts";
