import type { Qos } from "@xrce/protocol";
import { Meter } from "../../status/meter.ts";
import type { Body, Guid } from "./helper/frames.ts";

/** In the order of their strength, which is also that of their numbers in DDS. */
export const DURABILITIES = ["volatile", "transient-local", "transient", "persistent"] as const;

/** A writer or reader of another DDS participant. */
export interface Peer extends Pick<Qos, "reliability" | "durability"> {
  readonly guid: Guid;
  readonly topic: string;
  readonly typeName: string;
  readonly writing: boolean;
  readonly keyed: boolean;
  /** Policies that our endpoints leave at their defaults, and whether it does not. */
  readonly sets: Readonly<Record<"deadline" | "liveliness" | "ownership" | "partition", boolean>>;
  readonly onAnotherHost: boolean;
  /** Pairs such as `clientid=1;`, by ROS 2's convention. */
  readonly userData: string;
  readonly meter: Meter;
  /** The last of its samples that the meter has counted. Each comes once for each of our readers. */
  counted: number;
}

/** The properties stand in the order of the frame. */
export function readPeer(body: Body): Peer {
  const flag = (): boolean => body.u8() !== 0;
  return {
    guid: body.guid(),
    writing: flag(),
    keyed: flag(),
    reliability: flag() ? "reliable" : "best-effort",
    durability: DURABILITIES[body.u8()] ?? "volatile",
    sets: { deadline: flag(), liveliness: flag(), ownership: flag(), partition: flag() },
    onAnotherHost: flag(),
    topic: body.text(),
    typeName: body.text(),
    userData: body.text(),
    meter: new Meter(),
    counted: 0,
  };
}

export function userDatum(peer: Peer | undefined, key: string): string | undefined {
  return peer?.userData
    .split(";")
    .find((pair) => pair.startsWith(`${key}=`))
    ?.slice(key.length + 1);
}

/** A GUID begins with its vendor's id. */
export function isCyclone(guid: Guid): boolean {
  return guid.startsWith("0110");
}
