/** An IDL file and all that it includes, as one text that the parser reads rightly. */
import { definitionError, MAX_NESTING, type Place } from "./declaration.ts";
import { type Include, preprocess } from "./idl-preprocessor.ts";

/** The parser knows no leading `::`, so everything goes into a module that stands for it. */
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
  readonly place: Place;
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
          throw definitionError(include.place, `over ${MAX_FILES} files are included`);
        add(included);
      }
      for (const [index, line] of lines.entries()) {
        if (line) this.#lines.push({ text: respelled(line), file, place: `${file}:${index + 1}` });
      }
    };
    add(main);
    this.#index();
  }

  /** Undefined if there is nothing to parse. */
  get text(): string | undefined {
    if (this.#lines.length === 0) return undefined;
    return `module ${ROOT} { ${this.#lines.map(({ text }) => text).join("\n")} };`;
  }

  placeOfLine(number: number): Place {
    return (this.#lines[number - 1] ?? this.#lines.at(-1)).place;
  }

  /** Takes a scoped name that starts with `ROOT`. */
  declaration(name: string): Pick<Line, "file" | "place"> | undefined {
    return this.#declaredAt.get(name);
  }

  /** The parser keeps no positions, and lets through some things that it then misreads. */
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
        throw definitionError(line.place, `this is nested over ${MAX_NESTING} deep`);
      } else if (text === "}" && scope.pop() === ROOT)
        throw definitionError(line.place, "this } closes nothing");
      if (parentheses > 0 || !/^[a-z_]\w*$/i.test(text)) continue;

      if ((before === "@" && text === "bit_bound") || (before === "long" && text === "double")) {
        throw definitionError(
          line.place,
          `${before === "@" ? "@bit_bound" : "long double"} is not supported`,
        );
      } else if (before === "," && after === "[") {
        throw definitionError(line.place, `declare the array ${text} on its own, not after a comma`);
      } else if (/^(module|struct|union|enum)$/.test(before)) {
        const first = this.#declaredAt.get(name);
        if (first && before !== "module") {
          throw definitionError(line.place, `${text} is already defined at ${first.place}`);
        }
        opening = text;
        this.#declaredAt.set(name, line);
      } else if (/^[;,[=]$/.test(after) && !/^[=<]$/.test(before)) this.#declaredAt.set(name, line);
    }
  }
}

/** The parser also knows no hexadecimal, and takes octal for decimal. */
function respelled(line: string): string {
  return line.replace(RESPELLED, (token) => {
    if (token.startsWith('"')) return token;
    return token === "::" ? `${ROOT}::` : String(BigInt(token.replace(/^0(?=\d)/, "0o")));
  });
}
