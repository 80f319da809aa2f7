/**
 * In DDS a service is only two topics. Without these checks, a client could write a forbidden topic by
 * naming it as that of a service, or call a forbidden service by writing its topic.
 */
import { type ServiceNames, Status, withTopics } from "@xrce/protocol";
import { type Action, reservedRoot } from "../broker/index.ts";
import { Refusal } from "./refusal.ts";

export type Right = [action: Action, name: string];

/** As ROS 2 spells them, and as DDS does by default. */
const REQUESTS = /^rq(\/.*)Request$|^(.*)_Request$/s;
const REPLIES = /^rr(\/.*)Reply$|^(.*)_Reply$/s;

export function rightToTopic(topic: string, writing: boolean): Right {
  const [request, reply] = [REQUESTS, REPLIES].map((pattern) => pattern.exec(topic)?.slice(1).join(""));
  if (request !== undefined) return [writing ? "call" : "serve", request];
  if (reply !== undefined) return [writing ? "serve" : "call", reply];
  return [writing ? "publish" : "subscribe", topic];
}

export function rightsToService(names: ServiceNames, serving: boolean): Right[] {
  // The agent's own services stay out of DDS.
  if (reservedRoot(names.service)) return [];
  const { requestTopic, replyTopic } = withTopics(names);
  if (requestTopic === replyTopic || reservedRoot(requestTopic) || reservedRoot(replyTopic)) {
    throw new Refusal(
      Status.invalidData,
      "a service in DDS needs two different topics, outside nodes/ and xrce/",
    );
  }
  return [rightToTopic(requestTopic, !serving), rightToTopic(replyTopic, serving)];
}
