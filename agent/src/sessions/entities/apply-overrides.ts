/**
 * Applies a client's overrides to what it asks for. The state folder keeps what was asked for, so overrides can
 * change between runs.
 */
import { matcherOf } from "@xrce/common";
import { type Qos, reservedRoot, type ServiceNames, withTopics } from "@xrce/protocol";
import type { ServiceQos } from "../../profiles/index.ts";
import { publicNameOf } from "../../ros/names.ts";
import type { ClientOverrides } from "../overrides.ts";
import type { EntitySpec } from "./entity-spec.ts";

/** Each splits a DDS name into a prefix, a ROS name and a suffix. The third is how ArduPilot names its services. */
const ROS_SPELLINGS = [
  /^(rt)(\/.*)()$/s,
  /^(r[qr])(\/.*)(Request|Reply)$/s,
  /^(rs)(\/.*)(Service)$/s,
  /^()(\/.*)()$/s,
];

/** `serving` tells a replier from a requester. */
export function applyOverrides(spec: EntitySpec, overrides: ClientOverrides, serving: boolean): EntitySpec {
  const domain = overrides.domain ?? spec.domain;
  const rename = (name: string): string => renamed(name, overrides);
  switch (spec.form) {
    case "participant":
      return { ...spec, domain, name: spec.name && inNamespace(spec.name, overrides) };
    case "endpoint": {
      const topic = rename(spec.topic);
      return { ...spec, domain, topic, qos: qosOf(topic, spec.qos, overrides) };
    }
    case "service": {
      const { service, requestTopic, replyTopic } = spec;
      const topics = {
        requestTopic: requestTopic && rename(requestTopic),
        replyTopic: replyTopic && rename(replyTopic),
      };
      const renamedService = { ...spec, domain, service: rename(service), ...topics };
      return { ...renamedService, ...serviceQosOf(renamedService, overrides, serving) };
    }
    default:
      return spec;
  }
}

function renamed(name: string, overrides: ClientOverrides): string {
  const { remap = {}, exempt = [] } = overrides;
  if (Object.hasOwn(remap, name)) return remap[name];
  if (reservedRoot(name)) return name;
  const [, prefix, rosName, suffix] =
    ROS_SPELLINGS.map((spelling) => spelling.exec(name)).find(Boolean) ?? [];
  const spellings = rosName === undefined ? [name] : [name, rosName];
  const stays = exempt.some((pattern) => spellings.some(matcherOf(pattern)));
  const moved = (path: string): string => (stays ? path : inNamespace(path, overrides));
  return rosName === undefined ? moved(name) : `${prefix}${remap[rosName] ?? moved(rosName)}${suffix}`;
}

function inNamespace(name: string, { namespace }: ClientOverrides): string {
  if (namespace === undefined) return name;
  const path = namespace.replace(/^\//, "");
  return name.startsWith("/") ? `/${path}${name}` : `${path}/${name}`;
}

/** Every pattern that matches applies, and a later one wins over an earlier one. */
function qosOf(topic: string, asked: Qos, { qos = {} }: ClientOverrides): Qos {
  return Object.entries(qos).reduce(
    (result, [pattern, policies]) =>
      matcherOf(pattern.replace(/^\//, "rt/"))(topic) ? { ...result, ...policies } : result,
    asked,
  );
}

/**
 * An override that names one of the service's two topics applies to that topic as it stands. One that names
 * the service applies to both, but makes only the writing end durable: a durable reader would match no
 * volatile writer, and would be handed old requests. A wildcard is written with topics in mind, and a
 * depth of 1 or best effort would lose calls, so it gives a service its durability and nothing else.
 */
function serviceQosOf(
  asked: ServiceNames & ServiceQos,
  { qos = {} }: ClientOverrides,
  serving: boolean,
): ServiceQos {
  const { requestTopic, replyTopic } = withTopics(asked);
  const qosOfEnd = (
    topic: string,
    writing: boolean,
    given: ServiceQos["requestQos"],
  ): ServiceQos["requestQos"] =>
    Object.entries(qos).reduce((result, [pattern, policies]) => {
      const matches = matcherOf(pattern);
      if (matches(topic) && (pattern === topic || /^r[qr]\//.test(pattern)))
        return { ...result, ...policies };
      if (!matches(publicNameOf(asked))) return result;
      const { durability, ...others } = policies;
      return {
        ...result,
        ...(!pattern.includes("*") && others),
        ...(writing && durability && { durability }),
      };
    }, given);
  return {
    requestQos: qosOfEnd(requestTopic, !serving, asked.requestQos),
    replyQos: qosOfEnd(replyTopic, serving, asked.replyQos),
  };
}
