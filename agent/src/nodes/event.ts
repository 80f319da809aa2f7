import {
  conform,
  type EventDeclaration,
  type EventInfo,
  fieldsOf,
  signatureOf,
  type ValueType,
} from "@xrce/protocol";
import { Feed } from "./feed.ts";
import type { Export, Surroundings } from "./surroundings.ts";

export class NodeEvent implements Export {
  readonly info: EventInfo;
  readonly #type: ValueType;
  readonly #feed: Feed;

  constructor(
    surroundings: Surroundings,
    id: number,
    path: string,
    { description, fields = {} }: EventDeclaration,
  ) {
    this.info = { kind: "event", id, name: path, description, fields: fieldsOf(fields) };
    this.#type = { struct: fields };
    this.#feed = new Feed(surroundings, {
      path,
      fields: this.info.fields,
      signature: signatureOf(this.info),
    });
  }

  emit(fields: unknown): void {
    this.#feed.publish(conform(this.#type, fields, this.info.name) as object);
  }

  close(): void {
    this.#feed.close();
  }
}
