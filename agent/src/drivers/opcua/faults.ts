import { messageOf, XrceError } from "@xrce/protocol";

/** The package's messages run to several lines with ports and counters, which would differ between attempts. */
export function causeOf(error: unknown): string {
  if (error instanceof XrceError && error.code !== "TIMEOUT") return "";
  const message = messageOf(error);
  const code = /\b(Bad[A-Z]\w+|E(CONN|HOST|NET|NOTFOUND|AI_|TIMEDOUT|PIPE)\w*)/.exec(message)?.[0];
  return code ?? (/time(d )?out/i.test(message) ? "no answer in time" : "the connection broke");
}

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
