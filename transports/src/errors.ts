/** Puts the errors of the system and of OpenSSL into words. */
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
  return (gistOf(error) as NodeJS.ErrnoException | undefined)?.code ?? "";
}

export function reasonOf(error: unknown): string {
  // OpenSSL's errors have their gist in `reason`, and a source position in their message.
  const { reason = messageOf(gistOf(error)) } = (error ?? {}) as { reason?: string };
  return REASONS[codeOf(error)] ?? reason.split("\n")[0];
}

/** When all of a name's addresses fail, the error has no message. A refusal at least came from the host. */
function gistOf(error: unknown): unknown {
  if (!(error instanceof AggregateError)) return error;
  return error.errors.find((each) => codeOf(each) === "ECONNREFUSED") ?? error.errors[0];
}
