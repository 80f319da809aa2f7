/** What `echo` and `pub` share. */
import type { MessageType, Types } from "@xrce/client/types";
import { type AgentStatus, ANY_TYPE, CBOR_TYPE, type EndpointStatus, type TopicStatus } from "@xrce/protocol";
import type { Command } from "commander";
import { clientCommand, type ClientFlags, type ClientRun } from "../client-command.ts";
import { collect, integer, single } from "../usage.ts";

const STATUS_TIMEOUT_MS = 2000;

export interface TopicFlags extends ClientFlags {
  readonly type?: string;
  readonly types?: string[];
  readonly count?: number;
}

export type TopicType = MessageType<unknown>;

export function topicCommand(program: Command, name: string): Command {
  return clientCommand(program, name)
    .argument("<topic>", "a DDS name, or a ROS name such as /imu")
    .option("-t, --type <name>", "a type such as sensor_msgs/msg/Imu, or cbor, or hex", single)
    .option("--types <path>", "a .msg, .srv or .idl file, or a folder of them; may be repeated", collect)
    .option("--domain <id>", "the DDS domain; 0 by default", integer(0, 0x7fff));
}

/** A topic as the user named it, and the types that there are to choose from. */
export class Topic {
  /** From `--type`. */
  readonly givenType: TopicType | undefined;
  readonly #flags: TopicFlags;
  readonly #types: Types;
  readonly #plainTypes: ReadonlyMap<string, TopicType>;

  private constructor(
    readonly name: string,
    flags: TopicFlags,
    types: Types,
    plainTypes: ReadonlyMap<string, TopicType>,
  ) {
    this.#flags = flags;
    this.#types = types;
    this.#plainTypes = plainTypes;
    this.givenType = flags.type === undefined ? undefined : this.type(flags.type);
  }

  static async load(name: string, flags: TopicFlags): Promise<Topic> {
    const { loadTypes, toDdsTopic } = await import("@xrce/client/types");
    const { PLAIN_TYPES } = await import("./plain-types.ts");
    return new Topic(toDdsTopic(name), flags, await loadTypes(...(flags.types ?? [])), PLAIN_TYPES);
  }

  get domain(): number {
    return this.#flags.domain ?? 0;
  }

  get hex(): TopicType {
    return this.type(ANY_TYPE);
  }

  knows(typeName: string): boolean {
    return typeName === CBOR_TYPE || this.#types.has(typeName);
  }

  type(name: string): TopicType {
    return this.#plainTypes.get(name) ?? this.#types.message(name);
  }

  /** It rejects if the agent does not tell. */
  status({ client, waiting }: ClientRun): Promise<AgentStatus> {
    return client.status({ timeout: STATUS_TIMEOUT_MS, ...waiting });
  }

  within({ topics }: AgentStatus): TopicStatus | undefined {
    return topics.find(({ name, domain }) => name === this.name && domain === this.domain);
  }

  /** The types that these ends of the topic declare, if it has any ends. */
  declaredTypes(
    status: AgentStatus,
    ends: (topic: TopicStatus) => readonly EndpointStatus[],
  ): string[] | undefined {
    const topic = this.within(status);
    const names = (topic ? ends(topic) : []).map(({ typeName }) => typeName);
    if (names.length === 0) return undefined;
    return [...new Set(names)].filter((name) => name !== ANY_TYPE);
  }
}
