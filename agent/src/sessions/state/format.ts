/** `sessions.json`. Every later release must read what this one writes. */
import { kindOf, MIN_MTU, ObjectKind } from "@xrce/protocol";
import { z } from "zod";

const u16 = z.int().min(0).max(0xffff);
const name = z.string().max(1024);

const qos = z.object({
  reliability: z.enum(["reliable", "best-effort"]),
  durability: z.enum(["volatile", "transient-local", "transient", "persistent"]),
  history: z.enum(["keep-last", "keep-all"]),
  depth: z.number().min(1),
});

const blueprint = z.discriminatedUnion("form", [
  z.object({ form: z.literal("participant"), domain: u16, name }),
  z.object({ form: z.literal("topic"), domain: u16, topic: name, typeName: name }),
  z.object({ form: z.literal("group"), domain: u16 }),
  z.object({ form: z.literal("endpoint"), domain: u16, topic: name, typeName: name, qos }),
  z
    .object({
      form: z.literal("service"),
      domain: u16,
      service: name,
      requestType: name,
      replyType: name,
      requestTopic: name.optional(),
      replyTopic: name.optional(),
    })
    // Spelt out, so that it equals the blueprint of the same CREATE.
    .transform((service) => ({ requestTopic: undefined, replyTopic: undefined, ...service })),
]);

const FORMS: Record<number, string> = {
  [ObjectKind.participant]: "participant",
  [ObjectKind.topic]: "topic",
  [ObjectKind.publisher]: "group",
  [ObjectKind.subscriber]: "group",
  [ObjectKind.datawriter]: "endpoint",
  [ObjectKind.datareader]: "endpoint",
  [ObjectKind.requester]: "service",
  [ObjectKind.replier]: "service",
};

const entity = z
  .object({ id: u16, participant: u16, blueprint })
  .refine(({ id, blueprint: { form } }) => FORMS[kindOf(id)] === form, "an entity is not of its id's kind");

const read = z.object({
  objectId: u16,
  requestId: u16,
  stream: z.int().min(1).max(0xff),
  control: z.object({
    maxSamples: u16.min(1),
    maxElapsedTime: u16,
    maxBytesPerSecond: u16,
    minPacePeriod: u16,
  }),
});

const session = z.object({
  key: z.int().min(1).max(0xffffffff),
  sessionId: z.int().min(1).max(0xff),
  mtu: u16.min(MIN_MTU),
  livelinessTimeout: z.number().positive().optional(),
  deliversToItself: z.boolean(),
  peer: z.object({ id: z.string(), address: z.string().optional() }),
  entities: z.array(entity),
  reads: z.array(read),
});

export type SavedSession = z.infer<typeof session>;

/** Throws if `json` is not the list of sessions of a version 1 file. */
export function parseSessions(json: unknown): SavedSession[] {
  const { data, error } = z.array(session).safeParse(json);
  if (data) return data;
  throw new Error(`${["sessions", ...error.issues[0].path].join(".")}: ${error.issues[0].message}`);
}
