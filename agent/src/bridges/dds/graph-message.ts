/** `rmw_dds_common/msg/ParticipantEntitiesInfo`, in which a participant lists its ROS nodes. */
import { CdrReader, CdrWriter, fromHex, toHex } from "@xrce/protocol";
import type { Guid } from "./helper/frames.ts";

export const GRAPH_TOPIC = "ros_discovery_info";
export const GRAPH_TYPE = "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_";

/** A GUID with eight zeros after it up to Humble, and a plain one from Iron on. The type's name is the same. */
export const GID_SIZE = { old: 24, new: 16 } as const;

export interface GraphNode {
  readonly namespace: string;
  readonly name: string;
  readonly readers: readonly Guid[];
  readonly writers: readonly Guid[];
}

export interface GraphMessage {
  readonly gidSize: number;
  readonly participant: Guid;
  readonly nodes: readonly GraphNode[];
}

export function encodeGraph({ gidSize, participant, nodes }: GraphMessage): Uint8Array {
  const writer = new CdrWriter();
  const gid = (guid: Guid): unknown => writer.bytes(fromHex(guid.padEnd(2 * gidSize, "0")));
  gid(participant);
  writer.u32(nodes.length);
  for (const { namespace, name, readers, writers } of nodes) {
    writer.string(namespace).string(name);
    for (const guids of [readers, writers]) {
      writer.u32(guids.length);
      guids.forEach(gid);
    }
  }
  return writer.finish();
}

export function decodeGraph(sample: Uint8Array): GraphMessage {
  // In the new form, those eight bytes begin with the count of nodes, and nothing follows a count of zero.
  const isOld =
    sample.length >= GID_SIZE.old && sample.subarray(GID_SIZE.new, GID_SIZE.old).every((byte) => byte === 0);
  const gidSize = isOld ? GID_SIZE.old : GID_SIZE.new;
  const reader = new CdrReader(sample);
  const gid = (): Guid => toHex(reader.bytes(gidSize).subarray(0, GID_SIZE.new));
  const node = (): GraphNode => ({
    namespace: reader.string(),
    name: reader.string(),
    readers: reader.sequence(gid),
    writers: reader.sequence(gid),
  });
  return { gidSize, participant: gid(), nodes: reader.sequence(node) };
}

/** micro-ROS names its participant `name` or `/namespace/name`. ROS allows only some characters in each part. */
export function splitNodeName(participant: string): Pick<GraphNode, "namespace" | "name"> | undefined {
  const parts = participant
    .slice(0, 200)
    .split("/")
    .filter(Boolean)
    .map((part) => part.replace(/\W/g, "_").replace(/^\d/, "_"));
  const name = parts.pop();
  return name === undefined ? undefined : { namespace: `/${parts.join("/")}`, name };
}
