import {
  conformAll,
  type Field,
  messageOf,
  type MethodDeclaration,
  type MethodInfo,
  type Parameter,
} from "@xrce/protocol";
import type { Abortable } from "./call-queue.ts";
import {
  DEFAULT_TIMEOUT_MS,
  type Export,
  type Operation,
  type Settle,
  type Surroundings,
} from "./surroundings.ts";

export class Method implements Export, Operation {
  readonly isMethod = true;
  readonly info: MethodInfo;
  readonly args: readonly Field[];
  readonly returns: readonly Field[];
  handler: ((...args: unknown[]) => unknown) | undefined;
  readonly #surroundings: Surroundings;

  constructor(
    surroundings: Surroundings,
    id: number,
    path: string,
    { description, args = [], returns = [], timeout = DEFAULT_TIMEOUT_MS }: MethodDeclaration,
  ) {
    this.#surroundings = surroundings;
    const toField = ([name, type]: Parameter): Field => ({ name, type });
    this.args = args.map(toField);
    this.returns = returns.map(toField);
    this.info = {
      kind: "method",
      id,
      name: path,
      description,
      args: this.args,
      returns: this.returns,
      timeout,
    };
  }

  operation(service: string | undefined): Operation | undefined {
    return service === undefined ? this : undefined;
  }

  invoke(args: () => unknown[], settle: Settle): Abortable {
    return this.#surroundings.queue.submit({
      name: this.info.name,
      timeout: this.info.timeout,
      lifetime: this.#surroundings.lifetime,
      run: (context) => this.handler!(...args(), context),
      settle: (error, result) => {
        const outcome = error ?? this.#resultsOf(result);
        if (outcome instanceof Error) settle(outcome);
        else settle(undefined, outcome);
      },
    });
  }

  #resultsOf(result: unknown): unknown[] | Error {
    const { returns } = this;
    try {
      return conformAll(returns, returns.length > 1 ? result : returns.map(() => result), "the result");
    } catch (error) {
      // The node is at fault here, not the caller's arguments.
      return new Error(`${this.info.name} ran, but ${messageOf(error)}`);
    }
  }
}
