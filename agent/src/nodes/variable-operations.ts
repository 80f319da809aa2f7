/** The services below a variable's name. */
import {
  conform,
  type IndexRange,
  type Reading,
  type VariableService,
  variableServices,
  XrceError,
} from "@xrce/protocol";
import { readRange, writeRange } from "./array-range.ts";
import type { CallContext } from "./definition.ts";
import type { Operation } from "./surroundings.ts";
import type { Variable } from "./variable.ts";

type Invoke = Operation["invoke"];

export function variableOperations(variable: Variable): Map<string | undefined, Operation> {
  const { name, type, writable } = variable.info;

  /** A stored variable answers at once, even while the device is busy with a call. */
  const operate = (
    backed: boolean,
    atDevice: (args: unknown[], context: CallContext) => Promise<unknown[]>,
    stored: (args: unknown[]) => unknown[],
  ): Invoke => {
    return (args, settle) => {
      if (backed) {
        return variable.submit(
          (context) => atDevice(args(), context),
          (error, results) => settle(error, results as unknown[]),
        );
      }
      settle(undefined, stored(args()));
      return undefined;
    };
  };

  const read = ([ranges = []]: unknown[]): unknown[] => {
    const { value, quality, timestamp }: Reading = variable.reading;
    return [readRange(value, ranges as IndexRange[], name), quality, timestamp];
  };
  const get = operate(
    variable.isBacked("read"),
    (args, context) => variable.refresh(context).then(() => read(args)),
    read,
  );

  const merge = ([ranges, part]: unknown[]): unknown =>
    conform(type, writeRange(variable.reading.value, ranges as IndexRange[], part, name), name);
  const write = operate(
    variable.isBacked("read") || variable.isBacked("write"),
    async (args, context) => {
      // What lies outside the range has to be current, or it would be written back stale.
      if ((args[0] as IndexRange[]).length > 0) await variable.refresh(context);
      await variable.write(merge(args), context);
      return [];
    },
    (args) => {
      variable.update(merge(args), {}, true);
      return [];
    },
  );
  const setRange: Invoke = (args, settle) => {
    if (!writable)
      throw new XrceError("READ_ONLY", `${name} is read-only; its node must declare it writable`);
    return write(args, settle);
  };

  const invokers: Record<VariableService, Invoke> = {
    get,
    getRange: get,
    set: (args, settle) => setRange(() => [[], ...args()], settle),
    setRange,
    history: (_, settle) => void settle(undefined, [variable.history.toArray()]),
  };
  return new Map(
    Object.entries(variableServices(type)).map(([service, signature]) => [
      service,
      { ...signature, invoke: invokers[service as VariableService] },
    ]),
  );
}
