/** Turns the errors of the operating system and of OpenSSL into messages that name a cause and a remedy. */
import { messageOf, XrceError } from "@xrce/protocol";

const REASONS: Record<string, string> = {
  EADDRNOTAVAIL: "this machine has no such address",
  EAFNOSUPPORT: "this machine has no IPv6",
  EAI_AGAIN: "the host name could not be looked up",
  ECONNREFUSED: "the connection was refused; start an agent there or check the port",
  EHOSTUNREACH: "there is no route to the host",
  ENETUNREACH: "there is no route to the network",
  ENOTFOUND: "the host name is unknown",
  ERR_SSL_WRONG_VERSION_NUMBER: "the far end does not speak TLS; use the same scheme at both ends",
};

export function connectError(url: string, cause: unknown): XrceError {
  return new XrceError("NO_AGENT", `No agent at ${url}: ${reasonOf(cause)}`, { cause });
}

export function bindError(url: string, cause: unknown): XrceError {
  const failed = `Cannot listen on ${url}`;
  switch (codeOf(cause)) {
    case "EADDRINUSE":
      return new XrceError(
        "ADDRESS_IN_USE",
        `${failed}: the port is in use; stop its owner or choose another`,
        { cause },
      );
    case "EACCES":
      // Windows has no privileged ports, but sets whole ranges aside for Hyper-V and WSL.
      if (process.platform === "win32") {
        const message = `${failed}: the port is reserved or in use; choose another`;
        return new XrceError("ADDRESS_IN_USE", message, { cause });
      }
      return new XrceError("DENIED", `${failed}: permission denied; choose a port above 1023`, { cause });
    default:
      return new XrceError("LINK_FAILED", `${failed}: ${reasonOf(cause)}`, { cause });
  }
}

export function codeOf(error: unknown): string {
  return (mainErrorOf(error) as NodeJS.ErrnoException | undefined)?.code ?? "";
}

export function reasonOf(error: unknown): string {
  // The message of an OpenSSL error holds a position in its source code, while `reason` holds the readable part.
  const { reason = messageOf(mainErrorOf(error)) } = (error ?? {}) as { reason?: string };
  return REASONS[codeOf(error)] ?? reason.split("\n")[0];
}

/**
 * When every address of a host name fails, Node throws an AggregateError that has no message. This picks one of its
 * errors, and prefers a refused connection, which at least shows that the host is there.
 */
function mainErrorOf(error: unknown): unknown {
  if (!(error instanceof AggregateError)) return error;
  return error.errors.find((each) => codeOf(each) === "ECONNREFUSED") ?? error.errors[0];
}
