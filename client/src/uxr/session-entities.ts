import {
  type BinaryProfile,
  describeObject,
  kindOf,
  type ObjectId,
  ObjectKind,
  type Qos,
  type Representation,
  XrceError,
} from "@xrce/protocol";
import type { Stream } from "./ids.ts";
import { SessionStreams } from "./session-streams.ts";

/** What a zeroed `uxrQoS_t` means in C. */
const DEFAULT_QOS: Qos = {
  reliability: "reliable",
  durability: "transient-local",
  history: "keep-last",
  depth: 0,
};

type Kind = keyof typeof ObjectKind;
type TextArguments = [stream: Stream, id: ObjectId, parent: ObjectId, text: string, mode?: number];
type ParticipantArguments = [stream: Stream, id: ObjectId, domain: number, text: string, mode?: number];
type GroupArguments = [stream: Stream, id: ObjectId, participant: ObjectId, mode?: number];
type EndpointArguments = [
  stream: Stream,
  id: ObjectId,
  parent: ObjectId,
  topic: ObjectId,
  qos?: Partial<Qos>,
  mode?: number,
];
type ServiceArguments = [
  stream: Stream,
  id: ObjectId,
  participant: ObjectId,
  service: string,
  requestType: string,
  replyType: string,
  requestTopic?: string,
  replyTopic?: string,
  /** As in C, it is not sent. */
  qos?: Partial<Qos>,
  mode?: number,
];

/** The part of `Session` that creates and deletes entities. `mode` combines the flags of `CreationMode`. */
export class SessionEntities extends SessionStreams {
  bufferCreateParticipantXml(...args: ParticipantArguments): number {
    return this.#fromText("participant", "xml", args);
  }

  bufferCreateTopicXml(...args: TextArguments): number {
    return this.#fromText("topic", "xml", args);
  }

  bufferCreatePublisherXml(...args: TextArguments): number {
    return this.#fromText("publisher", "xml", args);
  }

  bufferCreateSubscriberXml(...args: TextArguments): number {
    return this.#fromText("subscriber", "xml", args);
  }

  bufferCreateDatawriterXml(...args: TextArguments): number {
    return this.#fromText("datawriter", "xml", args);
  }

  bufferCreateDatareaderXml(...args: TextArguments): number {
    return this.#fromText("datareader", "xml", args);
  }

  bufferCreateRequesterXml(...args: TextArguments): number {
    return this.#fromText("requester", "xml", args);
  }

  bufferCreateReplierXml(...args: TextArguments): number {
    return this.#fromText("replier", "xml", args);
  }

  bufferCreateParticipantRef(...args: ParticipantArguments): number {
    return this.#fromText("participant", "reference", args);
  }

  bufferCreateTopicRef(...args: TextArguments): number {
    return this.#fromText("topic", "reference", args);
  }

  bufferCreateDatawriterRef(...args: TextArguments): number {
    return this.#fromText("datawriter", "reference", args);
  }

  bufferCreateDatareaderRef(...args: TextArguments): number {
    return this.#fromText("datareader", "reference", args);
  }

  bufferCreateRequesterRef(...args: TextArguments): number {
    return this.#fromText("requester", "reference", args);
  }

  bufferCreateReplierRef(...args: TextArguments): number {
    return this.#fromText("replier", "reference", args);
  }

  bufferCreateParticipantBin(
    stream: Stream,
    id: ObjectId,
    domain: number,
    name?: string,
    mode?: number,
  ): number {
    return this.#fromProfile("participant", [stream, id, domain, mode], { form: "participant", name });
  }

  bufferCreateTopicBin(
    stream: Stream,
    id: ObjectId,
    participant: ObjectId,
    name: string,
    typeName: string,
    mode?: number,
  ): number {
    return this.#fromProfile("topic", [stream, id, participant, mode], { form: "topic", name, typeName });
  }

  bufferCreatePublisherBin(...args: GroupArguments): number {
    return this.#fromProfile("publisher", args, { form: "group" });
  }

  bufferCreateSubscriberBin(...args: GroupArguments): number {
    return this.#fromProfile("subscriber", args, { form: "group" });
  }

  bufferCreateDatawriterBin(...args: EndpointArguments): number {
    return this.#endpoint("datawriter", args);
  }

  bufferCreateDatareaderBin(...args: EndpointArguments): number {
    return this.#endpoint("datareader", args);
  }

  bufferCreateRequesterBin(...args: ServiceArguments): number {
    return this.#service("requester", args);
  }

  bufferCreateReplierBin(...args: ServiceArguments): number {
    return this.#service("replier", args);
  }

  bufferDeleteEntity(stream: Stream, id: ObjectId): number {
    return this.buffer(stream, id, { type: "DELETE", callOnly: false });
  }

  #fromText(
    kind: Kind,
    format: "xml" | "reference",
    [stream, id, parent, text, mode]: TextArguments,
  ): number {
    return this.#create(kind, stream, id, { format, text, parent }, mode);
  }

  #endpoint(kind: Kind, [stream, id, parent, topic, qos, mode]: EndpointArguments): number {
    return this.#fromProfile(kind, [stream, id, parent, mode], {
      form: "endpoint",
      topic,
      qos: { ...DEFAULT_QOS, ...qos },
    });
  }

  #service(kind: Kind, args: ServiceArguments): number {
    const [stream, id, parent, service, requestType, replyType, requestTopic, replyTopic, , mode] = args;
    const names = { service, requestType, replyType, requestTopic, replyTopic };
    return this.#fromProfile(kind, [stream, id, parent, mode], { form: "service", ...names });
  }

  #fromProfile(kind: Kind, [stream, id, parent, mode]: GroupArguments, profile: BinaryProfile): number {
    return this.#create(kind, stream, id, { format: "binary", profile, parent }, mode);
  }

  #create(kind: Kind, stream: Stream, id: ObjectId, representation: Representation, mode = 0): number {
    if (kindOf(id) !== ObjectKind[kind]) {
      throw new XrceError("INVALID_ARGUMENT", `a ${kind} needs an id of its kind, not ${describeObject(id)}`);
    }
    return this.buffer(stream, id, { type: "CREATE", mode, representation });
  }
}
