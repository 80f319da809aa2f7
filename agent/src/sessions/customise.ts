/** Applies a client's overrides to what it asks for. The state folder keeps the request, so they can change. */
import type { Qos } from "@xrce/protocol";
import { reservedRoot } from "../broker/index.ts";
import { matcherOf } from "../pattern.ts";
import type { Blueprint } from "./blueprint.ts";
import type { ClientOverrides } from "./overrides.ts";

/** A ROS name between what DDS adds to it. ArduPilot spells its services' own names the third way. */
const ROS_SPELLINGS = [
  /^(rt)(\/.*)()$/s,
  /^(r[qr])(\/.*)(Request|Reply)$/s,
  /^(rs)(\/.*)(Service)$/s,
  /^()(\/.*)()$/s,
];

export function customise(blueprint: Blueprint, overrides: ClientOverrides): Blueprint {
  const domain = overrides.domain ?? blueprint.domain;
  const rename = (name: string): string => renamed(name, overrides);
  switch (blueprint.form) {
    case "participant":
      return { ...blueprint, domain, name: blueprint.name && inNamespace(blueprint.name, overrides) };
    case "endpoint": {
      const topic = rename(blueprint.topic);
      return { ...blueprint, domain, topic, qos: qosOf(topic, blueprint.qos, overrides) };
    }
    case "service": {
      const { service, requestTopic, replyTopic } = blueprint;
      const topics = {
        requestTopic: requestTopic && rename(requestTopic),
        replyTopic: replyTopic && rename(replyTopic),
      };
      return { ...blueprint, domain, service: rename(service), ...topics };
    }
    default:
      return blueprint;
  }
}

function renamed(name: string, overrides: ClientOverrides): string {
  const { remap = {} } = overrides;
  if (Object.hasOwn(remap, name)) return remap[name];
  if (reservedRoot(name)) return name;
  const [, prefix, rosName, suffix] =
    ROS_SPELLINGS.map((spelling) => spelling.exec(name)).find(Boolean) ?? [];
  if (rosName === undefined) return inNamespace(name, overrides);
  return `${prefix}${remap[rosName] ?? inNamespace(rosName, overrides)}${suffix}`;
}

function inNamespace(name: string, { namespace }: ClientOverrides): string {
  if (namespace === undefined) return name;
  const path = namespace.replace(/^\//, "");
  return name.startsWith("/") ? `/${path}${name}` : `${path}/${name}`;
}

/** Every pattern that matches applies, the later over the earlier. */
function qosOf(topic: string, asked: Qos, { qos = {} }: ClientOverrides): Qos {
  return Object.entries(qos).reduce(
    (result, [pattern, policies]) =>
      matcherOf(pattern.replace(/^\//, "rt/"))(topic) ? { ...result, ...policies } : result,
    asked,
  );
}
