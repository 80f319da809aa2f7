/** Makes a stranger's text fit for one line of a log. Different texts stay different. */
export function printable(text: string): string {
  return text.replace(/[\p{C}\\]/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}
