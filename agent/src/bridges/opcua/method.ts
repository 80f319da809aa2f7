import type { MethodInfo } from "@xrce/protocol";
import {
  type CallMethodRequest,
  type CallMethodResultOptions,
  sameNodeId,
  StatusCodes,
  type UAMethod,
} from "node-opcua";
import type { Principal } from "../../access/index.ts";
import { statusOf } from "../../opcua/codes.ts";
import { fromVariant, toVariant } from "../../opcua/values.ts";
import type { DeclaredType } from "./data-types.ts";
import type { Member, MemberContext } from "./member.ts";
import { addMethod } from "./member-nodes.ts";

/** A method of a node in the address space. It converts the arguments and has the agent make the call. */
export class OpcuaMethod implements Member {
  readonly node: UAMethod;
  readonly #context: MemberContext;
  readonly #info: MethodInfo;
  readonly #args: DeclaredType[];
  readonly #returns: DeclaredType[];

  constructor(context: MemberContext, info: MethodInfo) {
    this.#context = context;
    this.#info = info;
    this.node = addMethod(context, info);
    // services.ts takes the calls, so this never runs. But node-opcua shows only a bound method as executable.
    this.node.bindMethod(async (_args: unknown, _context: unknown) => ({
      statusCode: StatusCodes.BadInternalError,
    }));
    this.#args = info.args.map(({ type }) => context.types.declare(type));
    this.#returns = info.returns.map(({ type }) => context.types.declare(type));
  }

  allows(principal: Principal): Promise<boolean> {
    const { agent, node, path } = this.#context;
    return agent.remote.call("allows", principal, "call", node, path);
  }

  async call(principal: Principal, request: CallMethodRequest): Promise<CallMethodResultOptions> {
    const { agent, node, path, parent } = this.#context;
    const inputs = request.inputArguments ?? [];
    if (!sameNodeId(request.objectId, parent.nodeId)) return { statusCode: StatusCodes.BadMethodInvalid };
    if (inputs.length < this.#args.length) return { statusCode: StatusCodes.BadArgumentsMissing };
    if (inputs.length > this.#args.length) return { statusCode: StatusCodes.BadTooManyArguments };

    const args: unknown[] = [];
    const inputArgumentResults = inputs.map((input, index) => {
      try {
        args.push(fromVariant(this.#args[index], input));
        return StatusCodes.Good;
      } catch (error) {
        agent.unconvertible(this.#context, `the argument ${this.#info.args[index].name}`, error);
        return StatusCodes.BadTypeMismatch;
      }
    });
    if (args.length < inputs.length)
      return { statusCode: StatusCodes.BadInvalidArgument, inputArgumentResults };

    return agent.remote.call("call", principal, node, path, args).then(
      (results) => this.#answer(results),
      (error) => ({ statusCode: statusOf(error) }),
    );
  }

  #answer(results: unknown[]): CallMethodResultOptions {
    try {
      const outputArguments = this.#returns.map((declared, index) => toVariant(declared, results[index]));
      return { statusCode: StatusCodes.Good, outputArguments };
    } catch (error) {
      this.#context.agent.unconvertible(this.#context, "its result", error);
      return { statusCode: statusOf(error) };
    }
  }
}
