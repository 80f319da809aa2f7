import { readTextFile } from "../files/text-file.ts";
import { References } from "../profiles/index.ts";
import { blaming } from "./usage.ts";

/** Parses the file once here, where its name can go into the error. */
export async function readReferences(path: string): Promise<string> {
  const xml = await readTextFile(path);
  await blaming(path, () => new References(xml));
  return xml;
}
