import {
  conform,
  type EventDeclaration,
  type EventInfo,
  fieldsOf,
  signatureOf,
  type ValueType,
} from "@xrce/protocol";
import type { Export, ObjectContext } from "./export.ts";
import { Feed } from "./feed.ts";

/** An event of a running object. It checks the fields that the node emits, and publishes them on the event's topic. */
export class ExportedEvent implements Export {
  readonly info: EventInfo;
  readonly #type: ValueType;
  readonly #feed: Feed;

  constructor(
    owner: ObjectContext,
    id: number,
    path: string,
    { description, fields = {} }: EventDeclaration,
  ) {
    this.info = { kind: "event", id, name: path, description, fields: fieldsOf(fields) };
    this.#type = { struct: fields };
    this.#feed = new Feed(owner, {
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
