/** Valid inputs to start from. Paths are from test/, where both mocha and the long run work. */
import { readdirSync, readFileSync } from "node:fs";

export const fixture = (path) => readFileSync(`fixtures/${path}`);

/** The recorded conversations that are not raw byte streams. */
export const CONVERSATIONS = readdirSync("fixtures/traces")
  .filter((file) => file.endsWith(".jsonl") && !file.includes("-bytes"))
  .sort()
  .map(conversation);

export const MESSAGES = CONVERSATIONS.flat().map(({ bytes }) => bytes);

export function conversation(file) {
  return String(fixture(`traces/${file}`))
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line))
    .map(({ client = "a", from, hex }) => ({ client, from, bytes: Buffer.from(hex, "hex") }));
}
