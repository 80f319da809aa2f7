/** Does for IDL what the C preprocessor would, as far as comments, includes and their guards go. */
import { checkEncoding, definitionError, type SourceLocation } from "./declaration.ts";

export interface Include {
  readonly path: string;
  readonly location: SourceLocation;
}

export interface Preprocessed {
  /** One entry for each line of the file, so that line numbers hold. Comments and directives are blanked. */
  readonly lines: readonly string[];
  readonly includes: readonly Include[];
}

const STRING_OR_COMMENT = /"(?:\\.|[^"\\\n])*"|\/\/.*|\/\*[^]*?(?:\*\/|$)/g;
const INCLUDE = /^#\s*include\s*["<](.+)[">]$/;
const GUARD = /^#\s*ifndef\s+(\w+)$/;

export function preprocess(file: string, text: string): Preprocessed {
  const includes: Include[] = [];
  const lines = withoutComments(file, text)
    .split("\n")
    .map((line) => line.trim());
  const directives = lines.filter((line) => line.startsWith("#"));
  const defined = new Set(directives.map((line) => /^#\s*define\s+(\w+)(\s+1)?$/.exec(line)?.[1]));
  const guards = new Set(
    directives.flatMap((line) => GUARD.exec(line)?.[1] ?? []).filter((name) => defined.has(name)),
  );

  for (const [index, line] of lines.entries()) {
    const location = `${file}:${index + 1}`;
    checkEncoding(line, location);
    if (!line.startsWith("#")) continue;
    const [, directive, name] = /^#\s*(\w*)\s*(\w*)/.exec(line)!;
    const path = INCLUDE.exec(line)?.[1];
    const isGuard = directive === "endif" || (/^(ifndef|define)$/.test(directive) && guards.has(name));
    if (path) includes.push({ path, location });
    else if (!isGuard && directive !== "pragma") {
      throw definitionError(
        location,
        `"${line}" is not supported; use const, or run the file through cpp -P`,
      );
    }
    lines[index] = "";
  }
  return { lines, includes };
}

function withoutComments(file: string, text: string): string {
  return text.replace(STRING_OR_COMMENT, (match: string, offset: number) => {
    if (match.startsWith('"')) return match;
    if (match.startsWith("/*") && !match.endsWith("*/")) {
      throw definitionError(
        `${file}:${text.slice(0, offset).split("\n").length}`,
        "this comment lacks its */",
      );
    }
    return ` ${match.replace(/[^\n]/g, "")}`;
  });
}
