import {
  BEST_EFFORT_STREAM,
  type BinaryProfile,
  CreationMode,
  MAX_OBJECT_NUMBER,
  type ObjectId,
  objectId,
  ObjectKind,
  type Qos,
  type ReadData,
  RELIABLE_STREAM,
  type ServiceNames,
  type StreamId,
  withTopics,
  XrceError,
} from "@xrce/protocol";
import type { Connection, Route } from "./connection.ts";
import type { Lane } from "./lane.ts";
import { ignore } from "./waiting.ts";
import { type Unaddressed, UNLIMITED } from "./wire.ts";

/** A writer, reader, requester or replier on the agent. Its requests are under way when it is returned. */
export interface Entity {
  readonly id: ObjectId;
  readonly created: Promise<unknown>;
  /** Never rejects: whatever the agent says, the entity is gone. */
  delete(): Promise<unknown>;
}

const PARTICIPANT = objectId(0, ObjectKind.participant);
const PUBLISHER = objectId(0, ObjectKind.publisher);
const SUBSCRIBER = objectId(0, ObjectKind.subscriber);
/** Well within the streams that an agent allows a client by default. */
const LAST_STREAM = RELIABLE_STREAM + 100;

/** A client's entities on the agent: it hands out their ids and streams. */
export class Participant {
  readonly #ids = new Set<ObjectId>();
  readonly #readersOn = new Map<StreamId, number>();
  #lastNumber = 0;

  constructor(readonly connection: Connection) {}

  open(domain: number, name: string): Promise<unknown> {
    return Promise.all([
      this.#create(PARTICIPANT, domain, { form: "participant", name }),
      this.#create(PUBLISHER, PARTICIPANT, { form: "group" }),
      this.#create(SUBSCRIBER, PARTICIPANT, { form: "group" }),
    ]);
  }

  addWriter(topic: string, typeName: string, qos: Qos, route: Route): Entity & { readonly lane: Lane } {
    const lane = this.connection.lane(
      chooseStream(qos, (stream) => this.connection.lanes.get(stream)?.users),
    );
    const entity = this.#addEndpoint(ObjectKind.datawriter, topic, typeName, qos, route, () => lane.users--);
    lane.users++;
    return { ...entity, lane };
  }

  addReader(
    topic: string,
    typeName: string,
    qos: Qos,
    route: Route,
  ): Entity & { readonly stream: StreamId; remind(): void } {
    const stream = chooseStream(qos, (candidate) => this.#readersOn.get(candidate));
    const count = (change: number): unknown =>
      this.#readersOn.set(stream, (this.#readersOn.get(stream) ?? 0) + change);
    const entity = this.#addEndpoint(ObjectKind.datareader, topic, typeName, qos, route, () => count(-1));
    count(1);
    this.#read(entity.id, stream);
    const { connection } = this;
    const remind = (): void =>
      connection.enqueue({ ...readAll(stream), objectId: entity.id, requestId: connection.newRequestId() });
    return { ...entity, stream, remind };
  }

  addService(kind: ObjectKind, names: ServiceNames, route: Route): Entity {
    const id = this.#newId(kind);
    // Given no topic names, eProsima's agent puts requests and replies on one nameless topic.
    const profile = {
      form: "service",
      ...(this.connection.core.extended ? names : withTopics(names)),
    } as const;
    const entity = this.#track([id], [this.#create(id, PARTICIPANT, profile)], route);
    this.#read(id, RELIABLE_STREAM);
    return entity;
  }

  #addEndpoint(
    kind: ObjectKind,
    name: string,
    typeName: string,
    qos: Qos,
    route: Route,
    onDelete: () => void,
  ): Entity {
    const topic = this.#newId(ObjectKind.topic);
    const id = this.#newId(kind);
    const parent = kind === ObjectKind.datawriter ? PUBLISHER : SUBSCRIBER;
    const requests = [
      this.#create(topic, PARTICIPANT, { form: "topic", name, typeName }),
      this.#create(id, parent, { form: "endpoint", topic, qos }),
    ];
    return this.#track([id, topic], requests, route, onDelete);
  }

  /** `ids` are the entity's own, and then those of what was made for it. */
  #track(ids: ObjectId[], requests: Promise<void>[], route: Route, onDelete?: () => void): Entity {
    const { connection } = this;
    const [id] = ids;
    const deleteOne = async (doomed: ObjectId, index: number): Promise<void> => {
      connection.entities.forget(doomed);
      try {
        await requests.at(-1 - index);
        await connection.entities.delete(doomed);
      } finally {
        this.#ids.delete(doomed);
      }
    };
    let deletion: Promise<unknown> | undefined;
    const remove = (): Promise<unknown> => {
      if (deletion) return deletion;
      connection.routes.delete(id);
      onDelete?.();
      return (deletion = Promise.allSettled(ids.map(deleteOne)));
    };
    const created = Promise.all(requests);
    created.catch(ignore);
    connection.routes.set(id, route);
    return { id, created, delete: remove };
  }

  #create(id: ObjectId, parent: number, profile: BinaryProfile): Promise<void> {
    const representation = { format: "binary", profile, parent } as const;
    return this.connection.entities.create(id, {
      type: "CREATE",
      mode: CreationMode.replace,
      representation,
    });
  }

  #read(id: ObjectId, stream: StreamId): void {
    this.connection.entities.read(id, readAll(stream));
  }

  /** Goes round, so that data still under way for a deleted entity finds no successor. */
  #newId(kind: ObjectKind): ObjectId {
    this.connection.checkOpen();
    for (let tried = 0; tried <= MAX_OBJECT_NUMBER; tried++) {
      const id = objectId(++this.#lastNumber, kind);
      if (this.#ids.has(id)) continue;
      this.#ids.add(id);
      return id;
    }
    throw new XrceError(
      "REFUSED",
      `a client has at most ${MAX_OBJECT_NUMBER + 1} entities of a kind; close some`,
    );
  }
}

function readAll(stream: StreamId): Unaddressed<ReadData> {
  return { type: "READ_DATA", stream, control: UNLIMITED };
}

/** Only keep-all endpoints ever hold up a stream, so each gets its own for as long as there are enough. */
function chooseStream(
  { reliability, history }: Qos,
  usersOf: (stream: StreamId) => number | undefined,
): StreamId {
  if (reliability === "best-effort") return BEST_EFFORT_STREAM;
  if (history === "keep-last") return RELIABLE_STREAM;
  let quietest = RELIABLE_STREAM + 1;
  for (let stream = quietest; stream <= LAST_STREAM; stream++) {
    if ((usersOf(stream) ?? 0) < (usersOf(quietest) ?? 0)) quietest = stream;
  }
  return quietest;
}
