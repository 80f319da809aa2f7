/**
 * Joins an IDL file and all that it includes into one text, and respells what @foxglove/omgidl-parser would misread.
 */
import { definitionError, MAX_NESTING, type SourceLocation } from "./declaration.ts";
import { type Include, preprocess } from "./idl-preprocessor.ts";

/** The parser does not understand a leading `::`, so the whole text goes into this module, which stands for it. */
export const ROOT = "xrceRoot";
const MAX_FILES = 256;

const STRING = String.raw`"(?:\\.|[^"\\])*"`;
const RESPELLED = new RegExp(
  String.raw`${STRING}|(?<![\w.+-])0(?:x[\da-f]+|[0-7]+)(?![\w.])|(?<!\w)::`,
  "gi",
);
const TOKEN = new RegExp(String.raw`${STRING}|[\w:]+|\S`, "g");

export interface IdlFile {
  readonly file: string;
  readonly text: string;
}

interface Line {
  readonly text: string;
  readonly file: string;
  readonly location: SourceLocation;
}

export class IdlUnit {
  readonly #lines: Line[] = [];
  readonly #declaredAt = new Map<string, Line>();

  constructor(main: IdlFile, find: (include: Include, from: string) => IdlFile) {
    const seen = new Set<string>();
    const add = ({ file, text }: IdlFile): void => {
      seen.add(file);
      const { lines, includes } = preprocess(file, text);
      for (const include of includes) {
        const included = find(include, file);
        if (seen.has(included.file)) continue;
        if (seen.size >= MAX_FILES)
          throw definitionError(include.location, `over ${MAX_FILES} files are included`);
        add(included);
      }
      for (const [index, line] of lines.entries()) {
        if (line) this.#lines.push({ text: respelled(line), file, location: `${file}:${index + 1}` });
      }
    };
    add(main);
    this.#index();
  }

  /** The text for the parser. It is undefined if there is nothing to parse. */
  get text(): string | undefined {
    if (this.#lines.length === 0) return undefined;
    return `module ${ROOT} { ${this.#lines.map(({ text }) => text).join("\n")} };`;
  }

  locationOfLine(number: number): SourceLocation {
    return (this.#lines[number - 1] ?? this.#lines.at(-1)).location;
  }

  /** Finds where something is declared, by its scoped name, which starts with `ROOT`. */
  declaration(name: string): Pick<Line, "file" | "location"> | undefined {
    return this.#declaredAt.get(name);
  }

  /**
   * Records where each name is declared, since the parser keeps no positions. It also refuses the constructs that the
   * parser would accept and then misread.
   */
  #index(): void {
    const tokens = this.#lines.flatMap((line) =>
      (line.text.match(TOKEN) ?? []).map((text) => ({ text, line })),
    );
    const scope = [ROOT];
    let opening = "";
    let parentheses = 0;
    for (const [index, { text, line }] of tokens.entries()) {
      const [before, after] = [tokens[index - 1]?.text, tokens[index + 1]?.text];
      const name = `${scope.join("::")}::${text}`;
      if (text === "(") parentheses++;
      else if (text === ")") parentheses--;
      else if (text === "{" && scope.push(opening) > MAX_NESTING) {
        throw definitionError(line.location, `this is nested over ${MAX_NESTING} deep`);
      } else if (text === "}" && scope.pop() === ROOT)
        throw definitionError(line.location, "this } closes nothing");
      if (parentheses > 0 || !/^[a-z_]\w*$/i.test(text)) continue;

      if ((before === "@" && text === "bit_bound") || (before === "long" && text === "double")) {
        throw definitionError(
          line.location,
          `${before === "@" ? "@bit_bound" : "long double"} is not supported`,
        );
      } else if (before === "," && after === "[") {
        throw definitionError(line.location, `declare the array ${text} on its own, not after a comma`);
      } else if (/^(module|struct|union|enum)$/.test(before)) {
        const first = this.#declaredAt.get(name);
        if (first && before !== "module") {
          throw definitionError(line.location, `${text} is already defined at ${first.location}`);
        }
        opening = text;
        this.#declaredAt.set(name, line);
      } else if (/^[;,[=]$/.test(after) && !/^[=<]$/.test(before)) this.#declaredAt.set(name, line);
    }
  }
}

/**
 * Writes out a leading `::`, and turns numbers into decimal, since the parser knows no hexadecimal and misreads octal.
 */
function respelled(line: string): string {
  return line.replace(RESPELLED, (token) => {
    if (token.startsWith('"')) return token;
    return token === "::" ? `${ROOT}::` : String(BigInt(token.replace(/^0(?=\d)/, "0o")));
  });
}
