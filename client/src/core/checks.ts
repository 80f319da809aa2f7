import { XrceError } from "@xrce/protocol";

/** Checks the name of a topic or a service. */
export function checkName(name: string): void {
  if (typeof name === "string" && /^[^\0]{1,1024}$/.test(name)) return;
  throw new XrceError("INVALID_ARGUMENT", "a name must be a string of 1 to 1024 characters, without NUL");
}

export function checkChoice(name: string, value: string, choices: string[]): void {
  if (choices.includes(value)) return;
  throw new XrceError("INVALID_ARGUMENT", `${name} must be "${choices.join('" or "')}", not "${value}"`);
}
