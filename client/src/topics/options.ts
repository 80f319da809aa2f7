import { checkInteger } from "@xrce/common";
import type { Qos, XrceError } from "@xrce/protocol";
import { checkChoice } from "../core/checks.ts";
import type { DataType } from "../core/data-type.ts";
import type { WaitOptions } from "../core/waiting.ts";

export interface TopicOptions<T> extends WaitOptions {
  /** How values are encoded. Without it, they are Uint8Array. */
  readonly type?: DataType<T>;
  /** "reliable" by default. */
  readonly reliability?: Qos["reliability"];
  /** "volatile" by default. Where both ends are "transient-local", a late reader gets the writer's history. */
  readonly durability?: "volatile" | "transient-local";
  /** How many waiting samples to keep. Without it all are kept, and a slow reader holds its writers back. */
  readonly depth?: number;
}

export interface SubscribeOptions<T> extends TopicOptions<T> {
  /**
   * Receives the error of each sample that cannot be decoded, and the loop goes on. Without it, the error ends the
   * loop.
   */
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
