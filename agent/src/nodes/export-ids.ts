import type { NodeDeclaration } from "@xrce/protocol";

/** Hands out export ids within one node. Those of removed objects are not used again. */
export class ExportIds {
  readonly #reserved = new Set<number | undefined>();
  #next = 0;

  constructor({ methods = {}, events = {}, variables = {} }: NodeDeclaration) {
    for (const section of [methods, events, variables])
      for (const name of Object.keys(section)) this.#reserved.add(section[name].id);
  }

  take(): number {
    while (this.#reserved.has(this.#next)) this.#next++;
    return this.#next++;
  }
}
