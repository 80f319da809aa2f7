import type { DataType } from "../core/data-type.ts";
import type { Catalog } from "./catalog.ts";
import { decoderOf } from "./decode.ts";
import { encode } from "./encode.ts";
import { generate } from "./generate/module.ts";
import { fromJson, toJson } from "./json.ts";
import { serviceTopics, shortName, toDdsType } from "./names.ts";
import type { Struct } from "./shape.ts";
import { catalogOf } from "./sources.ts";

/** A definition that is read at run time has no static type. The caller can name one, or use `xrce gen`. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Untyped = any;

export interface MessageType<T> extends DataType<T> {
  /** Gives what `JSON.stringify` keeps exactly: 64-bit integers, bytes, NaN and infinities become strings. */
  toJson(value: T): unknown;
  /** The reverse of `toJson`. It checks nothing, since `encode` does. */
  fromJson(json: unknown): T;
}

/** Options for `request` and `serve`. */
export interface ServiceTypes<Request, Reply> {
  readonly requestType: MessageType<Request>;
  readonly replyType: MessageType<Reply>;
  readonly requestTopic: string;
  readonly replyTopic: string;
}

export interface TypeScriptOptions {
  /** The messages and services to write. By default, all that are not built in. */
  readonly names?: readonly string[];
  /** The module that the code imports. "xrce/client" by default. */
  readonly library?: string;
}

/** Reads .msg, .srv and .idl texts, each under its path. With none, there are the built-in ROS 2 types. */
export function parseTypes(files: Readonly<Record<string, string>> = {}): Types {
  return new Types(catalogOf(Object.entries(files).map(([file, text]) => ({ file, text }))));
}

/** The built-in ROS 2 types, and those that were read. Names may be in their ROS or their DDS spelling. */
export class Types {
  readonly #catalog: Catalog;

  /** @internal */
  constructor(catalog: Catalog) {
    this.#catalog = catalog;
  }

  /** The types that were read, without the built-in ones. */
  get names(): string[] {
    return this.#catalog.own.map(({ name }) => name);
  }

  /** Whether there is a type of this name, which must include its package. */
  has(name: string): boolean {
    return this.#catalog.has(name);
  }

  message<T = Untyped>(name: string): MessageType<T> {
    const struct = this.#catalog.find(name);
    // Outside ROS 2, the IDL type a::msg::B has that very name in DDS, so a name given with `::` is kept.
    return messageType(struct, name.includes("::") ? name : undefined);
  }

  /** `service` is its ROS name, such as "/enable". */
  service<Request = Untyped, Reply = Untyped>(type: string, service: string): ServiceTypes<Request, Reply> {
    return {
      requestType: messageType(this.#catalog.find(type, "_Request")),
      replyType: messageType(this.#catalog.find(type, "_Response")),
      ...serviceTopics(service),
    };
  }

  /** Returns the source of a TypeScript module for the types, as `xrce gen` writes it. */
  toTypeScript({ names = this.names, library = "xrce/client" }: TypeScriptOptions = {}): string {
    return generate(
      names.flatMap((name) => this.#structsOf(name)),
      library,
    );
  }

  #structsOf(name: string): Struct[] {
    const isService =
      !this.has(name) &&
      this.#catalog.names.some((other) => shortName(other) === `${shortName(name)}_Request`);
    return (isService ? ["_Request", "_Response"] : [""]).map((suffix) => this.#catalog.find(name, suffix));
  }
}

function messageType<T>(struct: Struct, name = toDdsType(struct.name)): MessageType<T> {
  const label = shortName(struct.name);
  return {
    name,
    encode: (value) => encode(struct, value, label),
    decode: decoderOf(struct) as (bytes: Uint8Array) => T,
    toJson: (value) => toJson(struct, value),
    fromJson: (json) => fromJson(struct, json) as T,
  };
}
