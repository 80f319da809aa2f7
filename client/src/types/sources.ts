/** From the texts of files to a catalog. */
import { Catalog } from "./catalog.ts";
import { definitionError } from "./declaration.ts";
import { parseIdlFile } from "./idl-parser.ts";
import type { Include } from "./idl-preprocessor.ts";
import { type IdlFile, IdlUnit } from "./idl-unit.ts";
import { parseRosFile } from "./ros-parser.ts";

export const MAX_FILE_SIZE = 1024 * 1024;

export interface Source extends IdlFile {
  /** By default it is told from the file's path. */
  readonly rosPackage?: string;
  /** The files that its includes stand for, by the paths as written. Others are looked for by name. */
  readonly includes?: ReadonlyMap<string, string>;
}

export const isIdl = (file: string): boolean => /\.idl$/i.test(file);
export const isDefinition = (file: string): boolean => /\.(msg|srv|idl)$/i.test(file);

export function catalogOf(given: readonly Source[]): Catalog {
  const sources = given.map(checked);
  const catalog = new Catalog();
  // These go first, since IDL may include them.
  for (const { file, text, rosPackage } of sources.filter(({ file }) => !isIdl(file))) {
    for (const declaration of parseRosFile(file, text, rosPackage)) catalog.add(declaration);
  }
  const idlFiles = new Map(sources.filter(({ file }) => isIdl(file)).map((source) => [source.file, source]));
  for (const source of idlFiles.values()) {
    const unit = new IdlUnit(
      source,
      (include, from) => findIncluded(include, from, idlFiles) ?? standIn(include, catalog),
    );
    for (const declaration of parseIdlFile(source.file, unit)) catalog.add(declaration);
  }
  return catalog;
}

export function normalized(text: string): string {
  return text.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n");
}

function checked(source: Source): Source {
  const { file, text } = source;
  if (!isDefinition(file)) throw definitionError(file, "the name must end in .msg, .srv or .idl");
  if (text.length > MAX_FILE_SIZE)
    throw definitionError(file, `it is over the limit of ${MAX_FILE_SIZE} bytes`);
  return { ...source, text: normalized(text) };
}

/** Beside the file that includes it or, failing that, below any folder. */
function findIncluded(
  { path }: Include,
  from: string,
  files: ReadonlyMap<string, Source>,
): Source | undefined {
  const found = files.get(from)?.includes?.get(path);
  if (found) return files.get(found);
  const [all, beside] = [[...files.values()], segmentsOf(`${from}/../${path}`).join("/")];
  const pathOf = ({ file }: Source): string => segmentsOf(file).join("/");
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

/** For a ROS type that the catalog has, the IDL parser needs only to be told the name. */
function standIn({ path, place }: Include, catalog: Catalog): IdlFile {
  const [, rosPackage, type] = /^(\w+)\/msg\/(\w+)\.idl$/.exec(path) ?? [];
  if (!type || !catalog.has(`${rosPackage}/${type}`)) {
    throw definitionError(place, `cannot find ${path}; load it too, or the folder that holds it`);
  }
  return { file: `<${path}>`, text: `module ${rosPackage} { module msg { struct ${type} {}; }; };` };
}
