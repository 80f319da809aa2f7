/**
 * Structures in OPC UA's binary encoding. node-opcua's own classes for them change the case of field
 * names, and let a field shadow a method, so here a structure stays bytes.
 */
import type { ValueType } from "@xrce/protocol";
import * as ua from "node-opcua";
import { BinaryStream, DataType, ExtensionObject, type NodeId, sameNodeId } from "node-opcua";
import { type ElementMapping, flatten, type ValueMapping, nest, unconvertible } from "../../opcua/values.ts";

type Output = Parameters<ExtensionObject["encode"]>[0];
type Field = ValueMapping & { readonly name: string };

interface Codec {
  write(value: unknown, stream: Output): void;
  read(stream: BinaryStream): unknown;
}

/** A structure that is being sent. node-opcua copies one by passing it to its own constructor. */
class Encoded extends ExtensionObject {
  readonly nodeId: NodeId;
  readonly buffer: Buffer;

  constructor({ nodeId, buffer }: Pick<Encoded, "nodeId" | "buffer">) {
    super();
    this.nodeId = nodeId;
    this.buffer = buffer;
    Object.defineProperty(this, "schema", { value: { encodingDefaultBinary: nodeId } });
  }

  override encode(stream: Output): void {
    stream.writeArrayBuffer(new Uint8Array(this.buffer).buffer, 0, this.buffer.length);
  }
}

export function structure(
  type: ValueType,
  encodingId: NodeId,
  fields: readonly Field[],
): ElementMapping & Codec {
  const codecs = fields.map((field) => ({ name: field.name, codec: codecOf(field) }));
  const write: Codec["write"] = (value, stream) => {
    for (const { name, codec } of codecs) codec.write((value as Record<string, unknown>)[name], stream);
  };
  const read: Codec["read"] = (stream) =>
    Object.fromEntries(codecs.map(({ name, codec }) => [name, codec.read(stream)]));
  return {
    type,
    builtIn: DataType.ExtensionObject,
    write,
    read,
    toUa(value) {
      const measured = Object.assign(new ExtensionObject(), {
        encode: (stream: Output) => write(value, stream),
      });
      const stream = new BinaryStream(measured.binaryStoreSize());
      write(value, stream);
      return new Encoded({ nodeId: encodingId, buffer: stream.buffer });
    },
    fromUa(raw: Partial<Encoded> | null) {
      if (!raw?.buffer || !sameNodeId(raw.nodeId!, encodingId))
        throw unconvertible("is a structure of another type");
      const stream = new BinaryStream(raw.buffer);
      try {
        const value = read(stream);
        if (stream.length === raw.buffer.length) return value;
      } catch {
        // Too few bytes are reported below, in the same way as too many.
      }
      throw unconvertible("is a structure whose bytes do not fit its fields");
    },
  };
}

/** An array is encoded with its length in front, and a matrix with an array of its dimensions in front. */
function codecOf({ element, rank }: ValueMapping): Codec {
  const item = "write" in element ? (element as ElementMapping & Codec) : builtInCodec(element);
  if (rank === 0) return item;
  return {
    write(value, stream) {
      const { items, dimensions } = flatten(value as unknown[], rank);
      for (const length of rank > 1 ? [rank, ...dimensions] : dimensions) stream.writeInteger(length);
      for (const each of items) item.write(each, stream);
    },
    read(stream) {
      const given = rank > 1 ? stream.readInteger() : 1;
      // -1 encodes a null array.
      if (given === -1) return [];
      if (given !== rank) throw new RangeError("another number of dimensions");
      const dimensions = Array.from({ length: rank }, () => Math.max(0, stream.readInteger()));
      const length = dimensions.reduce((product, each) => product * each);
      if (length > stream.buffer.length) throw new RangeError("more items than bytes");
      return nest(
        Array.from({ length }, () => item.read(stream)),
        dimensions,
      );
    },
  };
}

function builtInCodec(element: ElementMapping): Codec {
  const name = DataType[element.builtIn] as "Int32";
  const [encode, decode] = [ua[`encode${name}`], ua[`decode${name}`]];
  return {
    write: (value, stream) => encode(element.toUa(value as never) as never, stream),
    read: (stream) => element.fromUa(decode(stream) as never),
  };
}
