/** MQTT's topic names, in which some characters have a meaning and others end the connection. */

const FORBIDDEN = String.raw`+#\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}`;
const NOT_IN_A_TOPIC = RegExp(`[${FORBIDDEN}]`, "u");
const NOT_IN_A_LEVEL = RegExp(`^\\$|[%/${FORBIDDEN}]`, "gu");
const MAX_TOPIC_SIZE = 0xffff;

/** Makes one level of any name, in a way that `decodeURIComponent` undoes. */
export function toLevel(name: string): string {
  return name.replace(NOT_IN_A_LEVEL, (character) =>
    Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&"),
  );
}

/** Whether it names a single topic: no wildcard, and nothing that a broker would hang up on. */
export function isTopicName(text: string): boolean {
  return text !== "" && !NOT_IN_A_TOPIC.test(text) && Buffer.byteLength(text) <= MAX_TOPIC_SIZE;
}
