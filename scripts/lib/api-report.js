// The reports in api/, which show every change to the public surface as a diff. They are made from the build.
import { existsSync, readFileSync } from "node:fs";
import { commandsReport } from "./api-commands.js";
import { declarationReports } from "./api-declarations.js";
import { inRoot } from "./workspace.js";

/** The reports that differ from the build, each with the text that it has and the one that it should have. */
export async function staleReports() {
  const reports = { ...(await declarationReports()), commands: await commandsReport() };
  return Object.entries(reports)
    .map(([name, text]) => ({ file: `api/${name}.txt`, text }))
    .map((report) => ({ ...report, committed: committedText(report.file) }))
    .filter(({ text, committed }) => text !== committed);
}

/** Prints what differs, and returns whether nothing does. */
export async function checkReports() {
  const stale = await staleReports();
  for (const { file, text, committed } of stale) {
    const changes = [...linesOnlyIn(committed, text, "-"), ...linesOnlyIn(text, committed, "+")];
    console.error([`The public surface differs from ${file}:`, ...changes].join("\n"));
  }
  if (stale.length > 0)
    console.error("What is released must keep working. If this only adds, `npm run api` and commit api/.");
  return stale.length === 0;
}

function committedText(file) {
  return existsSync(inRoot(file)) ? readFileSync(inRoot(file), "utf8").replaceAll("\r\n", "\n") : "";
}

/** Each comes after the declaration or command that it belongs to. */
function linesOnlyIn(text, other, sign) {
  const others = new Set(placedLines(other));
  return placedLines(text).flatMap((line) => (others.has(line) ? [] : `  ${sign} ${line}`));
}

function placedLines(text) {
  return text.split("\n\n").flatMap((block) => {
    const [head, ...members] = block.trim().split("\n");
    return [head, ...members.map((member) => `${head.replace(/ (extends|=|\{).*/, "")}: ${member.trim()}`)];
  });
}
