import { isDeepStrictEqual } from "node:util";
import { conform, messageOf } from "@xrce/protocol";
import { DataType, type DataValue, type Variant } from "node-opcua";
import { qualityOf } from "../../opcua/codes.ts";
import { RecordQueue } from "../../opcua/record-queue.ts";
import type { Remote } from "../../workers/remote.ts";
import { fromVariant, type ValueMapping, typeOf } from "../../opcua/values.ts";
import type { NodeSide, Update } from "./contract.ts";
import type { EventPoint, VariablePoint } from "./points.ts";
import type { OpcuaPoint } from "./subtree-scan.ts";

const TOO_FAST = 'raise "samplingInterval"';

/** Converts the server's notifications and sends them to the node. Nothing is sent before `begin`. */
export class Reporter {
  readonly #node: Remote<NodeSide>;
  readonly #queue: RecordQueue;
  /** By source, the last reading that the subscription has delivered. */
  readonly #latest = new Map<number, Update>();
  readonly #resendTimers = new Map<number, NodeJS.Timeout>();
  /** What was dropped before `begin`. It is reported as one message, since a server can cause hundreds. */
  #earlyFaults: Set<string> | undefined = new Set();
  #release!: () => void;

  constructor(node: Remote<NodeSide>) {
    this.#node = node;
    const begun = new Promise<void>((resolve) => (this.#release = resolve));
    this.#queue = new RecordQueue(
      (batch) => begun.then(() => node.call("deliver", batch)),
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

  changed(point: OpcuaPoint & VariablePoint, value: DataValue): void {
    const update = this.updateOf(point, value);
    // A subscription's first notification repeats the value that was browsed. It is skipped, because a client may
    // have set another by now.
    const isRepeat = !this.#latest.has(point.source) && isAlike(update, this.updateOf(point, point.first));
    this.#latest.set(point.source, update);
    if (!isRepeat) this.#queue.push(point.source, update);
  }

  /**
   * Is called after a write, when the node shows the written value. A server that kept its old value, or went back
   * to it between two samples, reports no change. So after `lag` ms, in which a change would have arrived, the
   * server's last reading is sent to the node again.
   */
  written({ source }: OpcuaPoint, lag: number): void {
    const resend = (): void => {
      this.#resendTimers.delete(source);
      if (this.#latest.has(source)) this.#queue.push(source, this.#latest.get(source));
    };
    clearTimeout(this.#resendTimers.get(source));
    this.#resendTimers.set(source, setTimeout(resend, lag));
  }

  eventRaised({ source, path, fields }: OpcuaPoint & EventPoint, variants: Variant[]): void {
    const record: Record<string, unknown> = {};
    for (const [index, { name, mapping }] of fields.entries()) {
      const variant = variants[index];
      try {
        // Servers send a null variant for an empty text.
        const isText = mapping.rank === 0 && mapping.element.type === "string";
        record[name] = isText && variant.dataType === DataType.Null ? "" : checkedValueOf(mapping, variant);
      } catch (error) {
        return this.drop(`the field ${name} of ${path} ${messageOf(error)}`, path);
      }
    }
    this.#queue.push(source, record);
  }

  updateOf({ path, mapping }: OpcuaPoint & VariablePoint, reported: DataValue): Update {
    const { value, statusCode, sourceTimestamp, serverTimestamp } = reported;
    const quality = qualityOf(statusCode);
    const timestamp = new Date((sourceTimestamp ?? serverTimestamp)?.getTime() ?? Date.now());
    if (statusCode.hasOverflowBit) this.drop(`${path} changes faster than the server reports; ${TOO_FAST}`);
    if (quality === "bad") return { quality, timestamp };
    // A null variant with a good status means that the variable has no value yet.
    if (value.dataType === DataType.Null) return { quality: "uncertain", timestamp };
    try {
      return { value: checkedValueOf(mapping, value), quality, timestamp };
    } catch (error) {
      this.drop(`the value of ${path} ${messageOf(error)}`, path);
      return { quality: "bad", timestamp };
    }
  }
}

/**
 * Converts a variant, accepting any integer of up to 32 bits for any other, because servers often send another
 * width than they declare. Whether the number fits is checked later.
 */
export function valueOf({ element, rank }: ValueMapping, variant: Variant): unknown {
  const isNarrowInteger = (type: DataType): boolean => type >= DataType.SByte && type <= DataType.UInt32;
  const isSameKind = isNarrowInteger(variant.dataType) && isNarrowInteger(element.builtIn);
  const lenient = isSameKind ? { ...element, builtIn: variant.dataType } : element;
  return fromVariant({ element: lenient, rank }, variant);
}

/** Converts a variant and checks it against the declared type, so that the main thread gets only valid values. */
function checkedValueOf(mapping: ValueMapping, variant: Variant): unknown {
  return conform(typeOf(mapping), valueOf(mapping, variant), "does not fit: it");
}

function isAlike(one: Update, other: Update): boolean {
  return one.quality === other.quality && isDeepStrictEqual(one.value, other.value);
}
