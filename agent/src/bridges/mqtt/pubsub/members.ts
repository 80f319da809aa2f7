import { messageOf, NODES, type Reading, type ValueType } from "@xrce/protocol";
import type { Ledger } from "../../../status/diagnostics.ts";
import type { Edition } from "./editions.ts";
import type { FieldPlan } from "./plan.ts";
import { BUILT_IN, builtInOf, dataValueOf, STATUS, variantOf } from "./values.ts";

/**
 * Makes `"alias":value` of a data set's fields. Payloads are joined from these, so that a field which
 * has not changed is not encoded again.
 */
export class MemberEncoder {
  readonly #edition: Edition;
  readonly #ledger: Ledger;
  /** By path, for the fields that have had a value which OPC UA cannot hold. */
  readonly #misfits = new Map<string, Ledger>();

  constructor(edition: Edition, ledger: Ledger) {
    this.#edition = edition;
    this.#ledger = ledger;
  }

  /** `reading` is absent while it has not been read. */
  variable(field: FieldPlan, reading?: Reading): string {
    return this.#member(field, (type) =>
      reading
        ? dataValueOf(this.#edition, type, field.path, reading)
        : this.#noValue(field, STATUS.badWaitingForInitialData),
    );
  }

  eventField(field: FieldPlan, value: unknown): string {
    return this.#member(field, (type) => variantOf(this.#edition, type, field.path, value));
  }

  #member(field: FieldPlan, encode: (type: ValueType) => object): string {
    const { alias, path, type } = field;
    let value;
    try {
      value = type ? encode(type) : this.#noValue(field, STATUS.badNotFound);
    } catch (error) {
      if (!this.#misfits.has(path)) this.#misfits.set(path, this.#ledger.about(`${NODES}/${path}`));
      this.#misfits.get(path)!.drop("unconvertible", () => `is published as bad: ${messageOf(error)}`);
      value = this.#noValue(field, STATUS.badEncodingError);
    }
    return `${JSON.stringify(alias)}:${JSON.stringify(value)}`;
  }

  #noValue({ type }: FieldPlan, status: number): object {
    return this.#edition.noValue(type ? builtInOf(type) : BUILT_IN.string, status);
  }
}
