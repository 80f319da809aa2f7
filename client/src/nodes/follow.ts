import { checkInteger } from "@xrce/common";
import {
  CBOR_TYPE,
  type ExportInfo,
  type NodeInfo,
  NODES,
  type Qos,
  signatureOf,
  XrceError,
} from "@xrce/protocol";
import { decodeCbor } from "@xrce/protocol/cbor";
import { failureOf } from "../connection.ts";
import { Feed } from "../feed.ts";
import type { Entity } from "../participant.ts";
import { ignore, waitOn } from "../waiting.ts";
import type { Directory, DirectoryListener } from "./directory.ts";

export interface WatchOptions {
  /** Ends the subscription. */
  readonly signal?: AbortSignal;
  /** How many values may wait before the oldest are dropped. 1024 by default. */
  readonly depth?: number;
}

export interface FollowPlan<T> {
  /** The node as it is now. */
  info(): NodeInfo;
  /** Picks the exports to follow from a table. It throws if one that is needed is not there. */
  select(info: NodeInfo): ExportInfo[];
  /** Whether a changed signature ends the subscription. If not, the new one is followed. */
  readonly strict: boolean;
  wrap(name: string, record: unknown): T;
}

type Sample = readonly [name: string, bytes: Uint8Array];

/** Subscribes to events or variables by name and signature, through every change of the node's table. */
export function follow<T>(
  directory: Directory,
  plan: FollowPlan<T>,
  { signal, depth = 1024 }: WatchOptions,
): Feed<Sample, T> {
  checkInteger("depth", depth, 1, 0xffff);
  directory.participant.connection.checkOpen();
  const qos: Qos = { reliability: "reliable", durability: "transient-local", history: "keep-last", depth };
  const readers = new Map<string, { readonly signature: string; readonly entity: Entity }>();

  const addReader = (node: string, exported: ExportInfo): void => {
    const { name } = exported;
    const entity = directory.participant.addReader(`${NODES}/${node}/${name}`, CBOR_TYPE, qos, {
      data: (bytes) => feed.push([name, bytes]),
      end: (cause) => feed.end(failureOf(cause)),
    });
    entity.created.catch((error: XrceError) => feed.end(failureOf(error)));
    readers.set(name, { signature: signatureOf(exported), entity });
  };

  const match = (): void => {
    const info = plan.info();
    // An offline node's table is only its last one, but lets readers be in place for its return.
    if (info.status === "offline" && (readers.size > 0 || info.exports.length === 0)) return;
    const table = new Map(info.exports.map((exported) => [exported.name, signatureOf(exported)]));
    for (const [name, { signature, entity }] of readers) {
      if (table.get(name) === signature) continue;
      if (plan.strict) {
        const change = table.has(name)
          ? `changed from ${signature} to ${table.get(name)}`
          : "is no longer exported";
        throw new XrceError("SIGNATURE_CHANGED", `${name} of ${info.name} ${change}`);
      }
      readers.delete(name);
      void entity.delete();
    }
    for (const exported of plan.select(info)) if (!readers.has(exported.name)) addReader(info.name, exported);
  };

  const listener: DirectoryListener = {
    changed() {
      try {
        match();
      } catch (error) {
        feed.end(error as Error);
      }
    },
    end: (cause) => feed.end(failureOf(cause)),
  };
  const entities = (): Entity[] => [...readers.values()].map(({ entity }) => entity);
  match();
  const feed = new Feed<Sample, T>({
    depth,
    signal,
    open: ([name, bytes]) => plan.wrap(name, decodeCbor(bytes)),
    close() {
      directory.listeners.delete(listener);
      return waitOn({}, "the agent", Promise.all(entities().map((entity) => entity.delete()))).catch(ignore);
    },
  });
  directory.listeners.add(listener);
  feed.ready = waitOn({ signal }, "the agent", Promise.all(entities().map(({ created }) => created))).then(
    ignore,
  );
  feed.ready.catch(ignore);
  if (signal?.aborted) feed.end();
  return feed;
}
