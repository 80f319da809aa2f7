/** The kind of the setting `clients`. `overridesFrom` is what validates it, for a program and for the file. */
import { blaming } from "../files/errors.ts";
import { boolean, choice, integer, list, object, record, text } from "../settings/kinds.ts";
import type { SettingPlace, SettingKind } from "../settings/setting.ts";
import { type ClientOverrides, OVERRIDE_RANGES, overridesFrom, QOS_CHOICES } from "./overrides.ts";

type Clients = Readonly<Record<string, ClientOverrides>>;

const QOS = object<NonNullable<ClientOverrides["qos"]>[string]>({
  reliability: { kind: choice(QOS_CHOICES.reliability) },
  durability: { kind: choice(QOS_CHOICES.durability) },
  history: { kind: choice(QOS_CHOICES.history) },
  depth: { kind: integer(...OVERRIDE_RANGES.depth) },
});

const CLIENT = object<ClientOverrides>({
  maxSampleRate: {
    kind: integer(...OVERRIDE_RANGES.maxSampleRate),
    help: "The most samples a second that it is sent",
  },
  key: {
    kind: integer(...OVERRIDE_RANGES.key),
    help: "For a board chosen by address or listener: the key that it goes by",
  },
  domain: { kind: integer(...OVERRIDE_RANGES.domain), help: "In place of any that it asks for" },
  namespace: {
    kind: text(),
    help: "Moves its topics, services and ROS node: left turns /imu into /left/imu",
  },
  exempt: { kind: list(text()), help: "Names that the namespace leaves alone, such as /tf* and /clock" },
  pack: {
    kind: boolean(),
    help: "Send several samples in a message, which micro-ROS cannot take",
    defaultText: "only to our own clients",
  },
  remap: { kind: record(text()), help: "New names by old, such as /cmd_vel: /base/cmd_vel" },
  qos: {
    kind: record(QOS),
    help: "Policies by topic or service; * matches within a segment, ** across them",
  },
});

export const CLIENTS: SettingKind<Clients> = { schema: (tools) => record(CLIENT).schema(tools) };

/** Tries each client by itself, so that an error can give its line. */
export async function checkClientsInFile(clients: Clients, place: SettingPlace): Promise<void> {
  for (const [key, client] of Object.entries(clients)) {
    await blaming(place(key), () => overridesFrom({ [key]: client }));
  }
}
