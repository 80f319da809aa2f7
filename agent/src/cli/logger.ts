import type { Logger } from "../status/log.ts";

/** The index of a level is its number for `-v`, as in MicroXRCEAgent. */
export const LOG_LEVELS = ["silent", "fatal", "error", "warn", "info", "debug", "trace"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

export interface CommandLogger extends Logger {
  readonly level: string;
  readonly trace: Logger["debug"];
}

const COLOURS: Partial<Record<string, number>> = { warn: 33, debug: 2, trace: 2 };

/** Logs to standard error: readable lines on a terminal, and JSON anywhere else. */
export async function createLogger(level: LogLevel, readable = process.stderr.isTTY): Promise<CommandLogger> {
  const { pino } = await import("pino");
  const logger: CommandLogger = pino(
    { level, base: undefined, formatters: { level: (name) => ({ level: name }) } },
    { write: (line) => process.stderr.write(readable ? forPeople(line) : line) },
  );
  return logger;
}

function forPeople(line: string): string {
  const { time, level, msg } = JSON.parse(line) as { time: number; level: string; msg: string };
  const text = `${new Date(time).toTimeString().slice(0, 8)} ${level.padEnd(5)} ${msg}`;
  const colour = process.stderr.isTTY && process.stderr.hasColors() ? COLOURS[level] : undefined;
  return colour ? `\x1b[${colour}m${text}\x1b[0m\n` : `${text}\n`;
}
