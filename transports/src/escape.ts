/**
 * Escapes text from a peer so that it can stand in a peer's id or in one line of a log. Backslashes are escaped
 * too, so that different texts stay different and two peers never get the same id.
 */
export function escapeUnprintable(text: string): string {
  return text.replace(/[\p{C}\\]/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}
