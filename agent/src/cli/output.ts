/**
 * What commands write. Results go to standard output, and everything else to standard error. Names and values come
 * from devices, so control characters are escaped before they reach a terminal.
 */
import { printable } from "../status/log.ts";

/** Prints a line of the result. The escaping leaves JSON valid and equal, so this suits text and JSON alike. */
export function print(line: string): void {
  process.stdout.write(`${printable(line)}\n`);
}

/** Tells the user something that is not part of the result, and so must not get into a pipe. */
export function remark(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

export function printError(message: string): void {
  remark(`xrce: ${withoutPasswords(message)}`);
}

/** Hides the passwords of URLs, for a message that quotes the user's arguments. */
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
