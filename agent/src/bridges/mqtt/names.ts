/** Rules for MQTT topic names, in which some characters have a meaning and others make a broker hang up. */

const FORBIDDEN = String.raw`+#\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}`;
const NOT_IN_A_TOPIC = RegExp(`[${FORBIDDEN}]`, "u");
const NOT_IN_A_LEVEL = RegExp(`^\\$|[%/${FORBIDDEN}]`, "gu");
const MAX_TOPIC_SIZE = 0xffff;

/** Escapes any name so that it is a single level of a topic. `decodeURIComponent` gives the name back. */
export function toLevel(name: string): string {
  return name.replace(NOT_IN_A_LEVEL, (character) =>
    Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&"),
  );
}

/** Whether the text names a single topic, with no wildcard and no character that a broker would hang up on. */
export function isTopicName(text: string): boolean {
  return text !== "" && !NOT_IN_A_TOPIC.test(text) && Buffer.byteLength(text) <= MAX_TOPIC_SIZE;
}
