import { messageOf, XrceError } from "@xrce/protocol";
import { builtinDeclarations } from "./builtin.ts";
import { encode } from "./encode.ts";
import { fromJson } from "./json.ts";
import { canonicalName, shortName } from "./names.ts";
import {
  type DeclaredField,
  type DeclaredShape,
  definitionError,
  MAX_NESTING,
  type SourceLocation,
  type StructDeclaration,
} from "./parse/declaration.ts";
import { depthOf, type Shape, type Struct, type StructField, unpaddedSize } from "./shape.ts";

/**
 * The most bytes that the smallest value of a type may take. Without it, a few lines of nested arrays could make
 * writing the defaults endless.
 */
const MAX_SIZE = 16 * 1024 * 1024;

/**
 * All known types, by name. A declaration is linked to the types that it mentions only when it is first asked for, so
 * files may come in any order, and a type that is unsupported does no harm until it is used.
 */
export class Catalog {
  readonly #declarations = new Map(builtinDeclarations().map((builtin) => [builtin.name, builtin]));
  /** The declarations that are not built in. */
  readonly #own = new Map<string, StructDeclaration>();
  readonly #structs = new Map<string, Struct>();

  /** A declaration replaces the built-in one of its name. */
  add(declaration: StructDeclaration): void {
    const { name, location } = declaration;
    const first = this.#own.get(name);
    if (first) throw definitionError(location, `${name} is already defined at ${first.location}`);
    this.#own.set(name, declaration);
    this.#declarations.set(name, declaration);
  }

  get names(): string[] {
    return [...this.#declarations.keys()];
  }

  get own(): StructDeclaration[] {
    return [...this.#own.values()];
  }

  has(name: string): boolean {
    return this.#declarations.has(canonicalName(name));
  }

  /**
   * Finds a type by any spelling of its name. The package may be left out if only one type has that name, and the
   * user's own types count before the built-in ones. `suffix` selects the request or the response of a service.
   */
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
      `there is no ${suffix ? "service" : "type"} ${name}; ${this.#suggestFix(wanted, suffix)}`,
    );
  }

  #suggestFix(name: string, suffix = ""): string {
    const wanted = shortName(name).toLowerCase();
    const alike = this.names
      .filter((other) => [wanted, `${wanted}_request`].includes(shortName(other).toLowerCase()))
      .map((other) => other.slice(0, other.length - suffix.length));
    return alike.length > 0 ? `did you mean ${alike.join(" or ")}?` : "load the file that defines it";
  }

  /** `outer` names the structs that are being linked around this one, so that a cycle is found. */
  #link(declaration: StructDeclaration, outer: readonly string[]): Struct {
    const { name, location, constants, unsupported } = declaration;
    const known = this.#structs.get(name);
    if (known) return known;
    if (unsupported) throw notSupported(location, unsupported);
    if (outer.length >= MAX_NESTING)
      throw definitionError(location, `this is nested over ${MAX_NESTING} deep`);

    const names = new Set<string>();
    const fields = declaration.fields.map((field) => {
      if (names.has(field.name))
        throw definitionError(field.location, `there are two fields named ${field.name}`);
      names.add(field.name);
      return this.#linkField(field, [...outer, name]);
    });
    const size = fields.reduce((sum, { shape }) => sum + unpaddedSize(shape), 0) || 1;
    const depth = 1 + fields.reduce((most, { shape }) => Math.max(most, depthOf(shape)), 0);
    if (size > MAX_SIZE) throw definitionError(location, `${name} takes over ${MAX_SIZE} bytes`);
    if (depth > MAX_NESTING) throw definitionError(location, `this is nested over ${MAX_NESTING} deep`);

    const struct: Struct = { kind: "struct", name, fields, constants, unpaddedSize: size, depth };
    this.#structs.set(name, struct);
    return struct;
  }

  #linkField({ name, location, ...declared }: DeclaredField, outer: readonly string[]): StructField {
    if (name === "__proto__") throw definitionError(location, "JavaScript cannot have this field; rename it");
    const shape = this.#linkShape(declared.shape, location, outer);
    if (declared.defaultValue === undefined) return { name, shape };
    const defaultValue = fromJson(shape, declared.defaultValue);
    try {
      encode(shape, defaultValue, `the default of ${name}`);
    } catch (cause) {
      throw definitionError(location, messageOf(cause), cause);
    }
    return { name, shape, defaultValue };
  }

  #linkShape(shape: DeclaredShape, location: SourceLocation, outer: readonly string[]): Shape {
    if (shape.kind === "unsupported") throw notSupported(location, shape.what);
    if (shape.kind === "array" && !(Number.isInteger(shape.length) && shape.length > 0)) {
      throw definitionError(location, `an array cannot have ${shape.length} items`);
    }
    if ("item" in shape) {
      const list = { ...shape, item: this.#linkShape(shape.item, location, outer) };
      if (unpaddedSize(list) > MAX_SIZE) throw definitionError(location, `this takes over ${MAX_SIZE} bytes`);
      return list;
    }
    if (shape.kind !== "reference") return shape;

    if (outer.includes(shape.name)) throw definitionError(location, `${shape.name} cannot contain itself`);
    const declaration = this.#declarations.get(shape.name);
    if (!declaration)
      throw definitionError(location, `${shape.name} is unknown; ${this.#suggestFix(shape.name)}`);
    return this.#link(declaration, outer);
  }
}

function notSupported(location: SourceLocation, what: string): XrceError {
  return new XrceError(
    "UNSUPPORTED",
    `${location}: ${what} is not supported; write a DataType for this type by hand`,
  );
}
