import { isDeepStrictEqual } from "node:util";
import { conform, messageOf } from "@xrce/protocol";
import { DataType, type DataValue, type Variant } from "node-opcua";
import { qualityOf } from "../../opcua/codes.ts";
import { Outbox } from "../../opcua/outbox.ts";
import type { Remote } from "../../workers/remote.ts";
import { fromVariant, type Mapping, typeOf } from "../../opcua/values.ts";
import type { NodeSide, Update } from "./contract.ts";
import type { EventPoint, VariablePoint } from "./points.ts";
import type { Point } from "./survey.ts";

const TOO_FAST = 'raise "samplingInterval"';

/** Tells the node what the server reports. Nothing is sent before `begin`. */
export class Reporter {
  readonly #node: Remote<NodeSide>;
  readonly #outbox: Outbox;
  /** By source: what the subscription last said. */
  readonly #latest = new Map<number, Update>();
  readonly #restatements = new Map<number, NodeJS.Timeout>();
  /** Gathered and told as one, since a server can have hundreds. */
  #earlyFaults: Set<string> | undefined = new Set();
  #release!: () => void;

  constructor(node: Remote<NodeSide>) {
    this.#node = node;
    const begun = new Promise<void>((resolve) => (this.#release = resolve));
    this.#outbox = new Outbox(
      (batch) => begun.then(() => node.call("hear", batch)),
      (count) => node.tell("dropped", `values change faster than the agent takes them; ${TOO_FAST}`, count),
    );
  }

  begin(): void {
    const faults = [...(this.#earlyFaults ?? [])];
    this.#earlyFaults = undefined;
    if (faults.length > 0) this.#node.tell("dropped", faults.join("; "), faults.length);
    this.#release();
  }

  drop(explanation: string, path?: string): void {
    if (this.#earlyFaults) this.#earlyFaults.add(explanation);
    else this.#node.tell("dropped", explanation, 1, path);
  }

  changed(point: Point & VariablePoint, value: DataValue): void {
    const update = this.updateOf(point, value);
    // A subscription starts with the value that the node already has, and by now a client may have set another.
    const isRepeat = !this.#latest.has(point.source) && isAlike(update, this.updateOf(point, point.first));
    this.#latest.set(point.source, update);
    if (!isRepeat) this.#outbox.push(point.source, update);
  }

  /**
   * The node now shows what was written. A server that kept its old value, or went back to it between
   * two samples, reports no change. So its last word is repeated once it has had `lag` ms to speak.
   */
  written({ source }: Point, lag: number): void {
    const restate = (): void => {
      this.#restatements.delete(source);
      if (this.#latest.has(source)) this.#outbox.push(source, this.#latest.get(source));
    };
    clearTimeout(this.#restatements.get(source));
    this.#restatements.set(source, setTimeout(restate, lag));
  }

  happened({ source, path, fields }: Point & EventPoint, variants: Variant[]): void {
    const record: Record<string, unknown> = {};
    for (const [index, { name, mapping }] of fields.entries()) {
      const variant = variants[index];
      try {
        // Servers send nothing for a text that is empty.
        const isText = mapping.rank === 0 && mapping.element.type === "string";
        record[name] = isText && variant.dataType === DataType.Null ? "" : fitted(mapping, variant);
      } catch (error) {
        return this.drop(`the field ${name} of ${path} ${messageOf(error)}`, path);
      }
    }
    this.#outbox.push(source, record);
  }

  updateOf({ path, mapping }: Point & VariablePoint, reported: DataValue): Update {
    const { value, statusCode, sourceTimestamp, serverTimestamp } = reported;
    const quality = qualityOf(statusCode);
    const timestamp = new Date((sourceTimestamp ?? serverTimestamp)?.getTime() ?? Date.now());
    if (statusCode.hasOverflowBit) this.drop(`${path} changes faster than the server reports; ${TOO_FAST}`);
    if (quality === "bad") return { quality, timestamp };
    // A server says this of a variable that has no value yet.
    if (value.dataType === DataType.Null) return { quality: "uncertain", timestamp };
    try {
      return { value: fitted(mapping, value), quality, timestamp };
    } catch (error) {
      this.drop(`the value of ${path} ${messageOf(error)}`, path);
      return { quality: "bad", timestamp };
    }
  }
}

/** Servers are careless about the width of an integer. Whether the number fits is checked later. */
export function valueOf({ element, rank }: Mapping, variant: Variant): unknown {
  const isNarrowInteger = (type: DataType): boolean => type >= DataType.SByte && type <= DataType.UInt32;
  const isSameKind = isNarrowInteger(variant.dataType) && isNarrowInteger(element.builtIn);
  const lenient = isSameKind ? { ...element, builtIn: variant.dataType } : element;
  return fromVariant({ element: lenient, rank }, variant);
}

/** Checked here, so that the agent's thread meets no misfit. */
function fitted(mapping: Mapping, variant: Variant): unknown {
  return conform(typeOf(mapping), valueOf(mapping, variant), "does not fit: it");
}

function isAlike(one: Update, other: Update): boolean {
  return one.quality === other.quality && isDeepStrictEqual(one.value, other.value);
}
