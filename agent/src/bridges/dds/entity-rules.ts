/**
 * What DDS demands of the entities that clients create. The agent needs this before the bridge starts, so it loads
 * nothing else.
 */
import { reservedRoot, type ServiceNames, Status, withTopics } from "@xrce/protocol";
import type { Right } from "../../access/index.ts";
import type { NetworkRules } from "../../broker/index.ts";
import { Refusal } from "../../status/refusal.ts";

/** The names of a service's topics, first as ROS 2 spells them and then as DDS does by default. */
const REQUESTS = /^rq(\/.*)Request$|^(.*)_Request$/s;
const REPLIES = /^rr(\/.*)Reply$|^(.*)_Reply$/s;

export const DDS_ENTITY_RULES: NetworkRules = {
  checkProfile({ keyed }) {
    if (!keyed) return;
    throw new Refusal(
      Status.ddsError,
      "its topic is WITH_KEY, and the DDS bridge cannot find keys in samples; make it NO_KEY at both ends",
    );
  },
  rightsToTopic: (topic, writing) => [rightToTopic(topic, writing)],
  rightsToService,
};

/**
 * In DDS a service is only two topics. If those were not checked, a client could write a forbidden topic by
 * naming it as that of a service, or call a forbidden service by writing its topic.
 */
function rightToTopic(topic: string, writing: boolean): Right {
  const [request, reply] = [REQUESTS, REPLIES].map((pattern) => pattern.exec(topic)?.slice(1).join(""));
  if (request !== undefined) return [writing ? "call" : "serve", request];
  if (reply !== undefined) return [writing ? "serve" : "call", reply];
  return [writing ? "publish" : "subscribe", topic];
}

function rightsToService(names: ServiceNames, serving: boolean): Right[] {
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
