import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { inRoot } from "./workspace.js";

const FOLDER = inRoot("dist/node_modules/@xrce/agent/dist/cli/commands");

/** Every command with its arguments and flags, also those that the help hides. Descriptions are left out. */
export async function commandsReport() {
  const { Command } = createRequire(inRoot("package.json"))("commander");
  const help = execFileSync(process.execPath, [inRoot("bin/xrce.js"), "--help"], { encoding: "utf8" });
  const declarers = await exportsOfFolder();
  const program = new Command();
  for (const name of help.match(/(?<=^ {2})(?!help )[a-z][\w-]*/gm).sort()) {
    declarers[`${name.replace(/-(.)/g, (_, letter) => letter.toUpperCase())}Command`](program);
  }
  const own = block("xrce", help.match(/(?<=^ {2})-\S+( -\S+)?/gm));
  return [own, ...program.commands.map(describeCommand)].join("\n");
}

async function exportsOfFolder() {
  const files = readdirSync(FOLDER).filter((file) => file.endsWith(".js"));
  const modules = await Promise.all(files.map((file) => import(pathToFileURL(`${FOLDER}/${file}`).href)));
  return Object.assign({}, ...modules);
}

function describeCommand(command) {
  const options = command.options.toSorted((one, other) => (one.long < other.long ? -1 : 1));
  return block(`xrce ${[command.name(), ...command.aliases()].join(", ")}`, [
    ...command.registeredArguments.map(describeArgument),
    ...options.map(describeOption),
  ]);
}

function describeArgument(argument) {
  const name = argument.name() + (argument.variadic ? "..." : "");
  return annotated(argument.required ? `<${name}>` : `[${name}]`, argument);
}

function describeOption(option) {
  return annotated(option.flags, option);
}

function annotated(usage, { argChoices, defaultValue, envVar, mandatory, hidden }) {
  const notes = [
    argChoices && `one of ${argChoices.join(", ")}`,
    defaultValue !== undefined && `default ${JSON.stringify(defaultValue)}`,
    envVar && `or $${envVar}`,
    mandatory && "required",
    hidden && "hidden",
  ].filter(Boolean);
  return notes.length > 0 ? `${usage}  (${notes.join("; ")})` : usage;
}

function block(head, lines) {
  return `${[head, ...lines].join("\n    ")}\n`;
}
