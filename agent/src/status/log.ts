type LogMethod = (fields: object, message: string) => void;

/** The part of pino's interface that the agent uses. */
export interface Logger {
  readonly warn: LogMethod;
  readonly info: LogMethod;
  readonly debug: LogMethod;
}

export const SILENT: Logger = { warn() {}, info() {}, debug() {} };

/** Escapes whatever could steer a terminal, forge a line or reorder the text around it. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

const LONGEST_MESSAGE = 1000;

/** Messages quote names from clients and devices, so none reaches `logger` unescaped or unbounded. */
export function guarded(logger: Logger): Logger {
  const guard = (level: keyof Logger): LogMethod => {
    return (fields, message) => logger[level](fields, printable(message.slice(0, LONGEST_MESSAGE)));
  };
  return { warn: guard("warn"), info: guard("info"), debug: guard("debug") };
}
