import { printable } from "../status/log.ts";

/** Escaping keeps JSON valid and equal, so this suits both kinds of output. */
export function print(line: string): void {
  process.stdout.write(`${printable(line)}\n`);
}

/** For remarks to a person, which must not get into a pipe. */
export function remark(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

export function complain(message: string): void {
  remark(`xrce: ${withoutPasswords(message)}`);
}

/** For a message that quotes arguments, since a URL among those may hold a password. */
export function withoutPasswords(message: string): string {
  return message.replace(/(:\/\/[^\s:/]*):\S*@/g, "$1:***@");
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value ?? null));
}

export function printTable(rows: readonly (readonly string[])[], indent = ""): void {
  const cells = rows.map((row) => row.map(printable));
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  for (const row of cells)
    print(
      indent +
        row
          .map((cell, column) => cell.padEnd(widths[column]))
          .join("  ")
          .trimEnd(),
    );
}
