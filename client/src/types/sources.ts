/** Parses the texts of definition files into a catalog. */
import { Catalog } from "./catalog.ts";
import { definitionError } from "./parse/declaration.ts";
import { parseIdlFile } from "./parse/idl-parser.ts";
import type { Include } from "./parse/idl-preprocessor.ts";
import { type IdlFile, IdlUnit } from "./parse/idl-unit.ts";
import { parseRosFile } from "./parse/ros-parser.ts";

export const MAX_FILE_SIZE = 1024 * 1024;

export interface DefinitionFile extends IdlFile {
  /** The ROS package of a .msg or .srv file. By default it is taken from the path. */
  readonly rosPackage?: string;
  /** The file that each #include stands for, by the path as written. Any other is looked for by `findIncluded`. */
  readonly includes?: ReadonlyMap<string, string>;
}

export const isIdl = (file: string): boolean => /\.idl$/i.test(file);
export const isDefinition = (file: string): boolean => /\.(msg|srv|idl)$/i.test(file);

export function catalogOf(given: readonly DefinitionFile[]): Catalog {
  const sources = given.map(checked);
  const catalog = new Catalog();
  // The .msg and .srv files go first, since IDL may include the types that they declare.
  for (const { file, text, rosPackage } of sources.filter(({ file }) => !isIdl(file))) {
    for (const declaration of parseRosFile(file, text, rosPackage)) catalog.add(declaration);
  }
  const idlFiles = new Map(sources.filter(({ file }) => isIdl(file)).map((source) => [source.file, source]));
  for (const source of idlFiles.values()) {
    const unit = new IdlUnit(
      source,
      (include, from) => findIncluded(include, from, idlFiles) ?? stubFor(include, catalog),
    );
    for (const declaration of parseIdlFile(source.file, unit)) catalog.add(declaration);
  }
  return catalog;
}

export function normalized(text: string): string {
  return text.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n");
}

function checked(source: DefinitionFile): DefinitionFile {
  const { file, text } = source;
  if (!isDefinition(file)) throw definitionError(file, "the name must end in .msg, .srv or .idl");
  if (text.length > MAX_FILE_SIZE)
    throw definitionError(file, `it is over the limit of ${MAX_FILE_SIZE} bytes`);
  return { ...source, text: normalized(text) };
}

/** Looks for an included file beside the one that includes it or, failing that, below any folder. */
function findIncluded(
  { path }: Include,
  from: string,
  files: ReadonlyMap<string, DefinitionFile>,
): DefinitionFile | undefined {
  const found = files.get(from)?.includes?.get(path);
  if (found) return files.get(found);
  const [all, beside] = [[...files.values()], segmentsOf(`${from}/../${path}`).join("/")];
  const pathOf = ({ file }: DefinitionFile): string => segmentsOf(file).join("/");
  return (
    all.find((source) => pathOf(source) === beside) ??
    all.find((source) => `/${pathOf(source)}`.endsWith(`/${path}`))
  );
}

function segmentsOf(path: string): string[] {
  const segments: string[] = [];
  for (const segment of path.split(/[/\\]/)) {
    if (segment === "..") segments.pop();
    else if (segment !== ".") segments.push(segment);
  }
  return segments;
}

/** Makes up an included file for a ROS type that the catalog already has. The IDL parser needs only its name. */
function stubFor({ path, location }: Include, catalog: Catalog): IdlFile {
  const [, rosPackage, type] = /^(\w+)\/msg\/(\w+)\.idl$/.exec(path) ?? [];
  if (!type || !catalog.has(`${rosPackage}/${type}`)) {
    throw definitionError(location, `cannot find ${path}; load it too, or the folder that holds it`);
  }
  return { file: `<${path}>`, text: `module ${rosPackage} { module msg { struct ${type} {}; }; };` };
}
