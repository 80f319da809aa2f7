import { messageOf, XrceError } from "@xrce/protocol";
import { builtinDeclarations } from "./builtin.ts";
import {
  type Declaration,
  type DeclaredField,
  type DeclaredShape,
  definitionError,
  MAX_NESTING,
  type Place,
} from "./declaration.ts";
import { encode } from "./encode.ts";
import { fromJson } from "./json.ts";
import { canonicalName, shortName } from "./names.ts";
import { depthOf, type Field, type Shape, type Struct, unpaddedSize } from "./shape.ts";

/** Bounds the work of writing a type's defaults, which a few lines of nested arrays could make endless. */
const MAX_SIZE = 16 * 1024 * 1024;

/** Declarations by name. Each is linked to those that it mentions when it is first asked for. */
export class Catalog {
  readonly #declarations = new Map(builtinDeclarations().map((builtin) => [builtin.name, builtin]));
  readonly #own = new Map<string, Declaration>();
  readonly #structs = new Map<string, Struct>();

  /** A declaration replaces the built-in one of its name. */
  add(declaration: Declaration): void {
    const { name, place } = declaration;
    const first = this.#own.get(name);
    if (first) throw definitionError(place, `${name} is already defined at ${first.place}`);
    this.#own.set(name, declaration);
    this.#declarations.set(name, declaration);
  }

  get names(): string[] {
    return [...this.#declarations.keys()];
  }

  get own(): Declaration[] {
    return [...this.#own.values()];
  }

  has(name: string): boolean {
    return this.#declarations.has(canonicalName(name));
  }

  /** Takes any spelling, or a name without its package where only one type has it, one's own coming first. */
  find(name: string, suffix = ""): Struct {
    const wanted = canonicalName(suffix ? name.replace(/^(\w+)\/(\w+)$/, "$1/srv/$2") + suffix : name);
    const exact = this.#declarations.get(wanted);
    if (exact) return this.#link(exact, []);

    const [own, all] = [this.#own, this.#declarations].map((declarations) =>
      [...declarations.values()].filter((other) => shortName(other.name) === wanted),
    );
    const candidates = own.length > 0 ? own : all;
    if (candidates.length === 1) return this.#link(candidates[0], []);
    throw new XrceError(
      "NOT_FOUND",
      `there is no ${suffix ? "service" : "type"} ${name}; ${this.#remedy(wanted, suffix)}`,
    );
  }

  #remedy(name: string, suffix = ""): string {
    const wanted = shortName(name).toLowerCase();
    const alike = this.names
      .filter((other) => [wanted, `${wanted}_request`].includes(shortName(other).toLowerCase()))
      .map((other) => other.slice(0, other.length - suffix.length));
    return alike.length > 0 ? `did you mean ${alike.join(" or ")}?` : "load the file that defines it";
  }

  #link(declaration: Declaration, outer: readonly string[]): Struct {
    const { name, place, constants, unsupported } = declaration;
    const known = this.#structs.get(name);
    if (known) return known;
    if (unsupported) throw notSupported(place, unsupported);
    if (outer.length >= MAX_NESTING) throw definitionError(place, `this is nested over ${MAX_NESTING} deep`);

    const names = new Set<string>();
    const fields = declaration.fields.map((field) => {
      if (names.has(field.name))
        throw definitionError(field.place, `there are two fields named ${field.name}`);
      names.add(field.name);
      return this.#linkField(field, [...outer, name]);
    });
    const size = fields.reduce((sum, { shape }) => sum + unpaddedSize(shape), 0) || 1;
    const depth = 1 + fields.reduce((most, { shape }) => Math.max(most, depthOf(shape)), 0);
    if (size > MAX_SIZE) throw definitionError(place, `${name} takes over ${MAX_SIZE} bytes`);
    if (depth > MAX_NESTING) throw definitionError(place, `this is nested over ${MAX_NESTING} deep`);

    const struct: Struct = { kind: "struct", name, fields, constants, unpaddedSize: size, depth };
    this.#structs.set(name, struct);
    return struct;
  }

  #linkField({ name, place, ...declared }: DeclaredField, outer: readonly string[]): Field {
    if (name === "__proto__") throw definitionError(place, "JavaScript cannot have this field; rename it");
    const shape = this.#linkShape(declared.shape, place, outer);
    if (declared.defaultValue === undefined) return { name, shape };
    const defaultValue = fromJson(shape, declared.defaultValue);
    try {
      encode(shape, defaultValue, `the default of ${name}`);
    } catch (cause) {
      throw definitionError(place, messageOf(cause), cause);
    }
    return { name, shape, defaultValue };
  }

  #linkShape(shape: DeclaredShape, place: Place, outer: readonly string[]): Shape {
    if (shape.kind === "unsupported") throw notSupported(place, shape.what);
    if (shape.kind === "array" && !(Number.isInteger(shape.length) && shape.length > 0)) {
      throw definitionError(place, `an array cannot have ${shape.length} items`);
    }
    if ("item" in shape) {
      const list = { ...shape, item: this.#linkShape(shape.item, place, outer) };
      if (unpaddedSize(list) > MAX_SIZE) throw definitionError(place, `this takes over ${MAX_SIZE} bytes`);
      return list;
    }
    if (shape.kind !== "reference") return shape;

    if (outer.includes(shape.name)) throw definitionError(place, `${shape.name} cannot contain itself`);
    const declaration = this.#declarations.get(shape.name);
    if (!declaration) throw definitionError(place, `${shape.name} is unknown; ${this.#remedy(shape.name)}`);
    return this.#link(declaration, outer);
  }
}

function notSupported(place: Place, what: string): XrceError {
  return new XrceError(
    "UNSUPPORTED",
    `${place}: ${what} is not supported; write a DataType for this type by hand`,
  );
}
