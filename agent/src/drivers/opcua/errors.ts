import { messageOf, XrceError } from "@xrce/protocol";

/**
 * Reduces a failure to a status name, an errno code or a few words. node-opcua's own messages have several lines
 * with ports and counters, so the same failure would look new at each attempt. The result is empty for an error of
 * our own other than a timeout, which is already worded for the user.
 */
export function causeOf(error: unknown): string {
  if (error instanceof XrceError && error.code !== "TIMEOUT") return "";
  const message = messageOf(error);
  const code = /\b(Bad[A-Z]\w+|E(CONN|HOST|NET|NOTFOUND|AI_|TIMEDOUT|PIPE)\w*)/.exec(message)?.[0];
  return code ?? (/time(d )?out/i.test(message) ? "no answer in time" : "the connection broke");
}

/** Fails with TIMEOUT if `work` has not settled in time. The work itself is not cancelled. */
export async function within<T>(milliseconds: number, work: Promise<T>): Promise<T> {
  let timer;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new XrceError("TIMEOUT", "timed out")), milliseconds);
  });
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}
