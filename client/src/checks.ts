import { XrceError } from "@xrce/protocol";

export function checkInteger(name: string, value: number, min: number, max: number): void {
  if (Number.isInteger(value) && value >= min && value <= max) return;
  throw new XrceError("INVALID_ARGUMENT", `${name} must be an integer from ${min} to ${max}, not ${value}`);
}

export function checkName(name: string): void {
  if (typeof name === "string" && /^[^\0]{1,1024}$/.test(name)) return;
  throw new XrceError("INVALID_ARGUMENT", "a name must be a string of 1 to 1024 characters, without NUL");
}

export function checkChoice(name: string, value: string, choices: string[]): void {
  if (choices.includes(value)) return;
  throw new XrceError("INVALID_ARGUMENT", `${name} must be "${choices.join('" or "')}", not "${value}"`);
}
