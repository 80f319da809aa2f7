import { boolean, type Keys } from "../../files/yaml-file.ts";

export const enabled = boolean().optional().describe("false turns this section off (default: true)");

/** What a section of `xrce.yaml` needs to read the files that it names, and to say where a fault is. */
export interface SectionContext {
  /** Where relative paths start. */
  readonly directory: string;
  /** The file and line of a key inside the section. */
  place(keys: Keys): string;
}
