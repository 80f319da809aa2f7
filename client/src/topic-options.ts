import { checkInteger } from "@xrce/common";
import type { Qos, XrceError } from "@xrce/protocol";
import { checkChoice } from "./checks.ts";
import type { DataType } from "./data-type.ts";
import type { WaitOptions } from "./waiting.ts";

export interface TopicOptions<T> extends WaitOptions {
  /** Without it, values are Uint8Array. */
  readonly type?: DataType<T>;
  /** "reliable" by default. */
  readonly reliability?: Qos["reliability"];
  /** "volatile" by default. Where both ends are "transient-local", a late reader gets the writer's history. */
  readonly durability?: "volatile" | "transient-local";
  /** Keep only this many waiting samples. Without it all are kept, and a slow reader holds its writers back. */
  readonly depth?: number;
}

export interface SubscribeOptions<T> extends TopicOptions<T> {
  /** Is told of each sample that is not of the type, and a loop then goes on. Without it, the error ends the loop. */
  readonly onError?: (error: XrceError) => void;
}

export function qosOf({
  reliability = "reliable",
  durability = "volatile",
  depth,
}: TopicOptions<unknown>): Qos {
  checkChoice("reliability", reliability, ["reliable", "best-effort"]);
  checkChoice("durability", durability, ["volatile", "transient-local"]);
  checkInteger("depth", depth ?? 1, 1, 0xffff);
  return {
    reliability,
    durability,
    history: depth === undefined ? "keep-all" : "keep-last",
    depth: depth ?? 0,
  };
}
