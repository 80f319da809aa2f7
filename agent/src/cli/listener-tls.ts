import type { ListenerTls } from "@xrce/transports";
import type { AgentFlags } from "./agent-flags.ts";
import { readCertificates, readPrivateKey } from "./pem-file.ts";
import { blaming, usageError } from "./usage.ts";

type Part = "cert" | "key" | "ca";

/** The `tls` section of a configuration. */
export interface TlsSection extends Partial<Record<Part, string>> {
  readonly requireClientCertificate?: boolean;
  place(key: Part | "requireClientCertificate"): string;
}

/** Reads the files that the flags name or, failing that, the configuration. */
export async function listenerTls(flags: AgentFlags, section?: TlsSection): Promise<ListenerTls | undefined> {
  const flagged = { cert: flags.tlsCert, key: flags.tlsKey, ca: flags.tlsCa };
  const placeOf = (part: Part): string =>
    flagged[part] === undefined && section ? section.place(part) : `--tls-${part}`;

  async function read(part: Part, reader: (path: string) => Promise<string>): Promise<string | undefined> {
    const path = flagged[part] ?? section?.[part];
    return path === undefined ? undefined : blaming(placeOf(part), () => reader(path));
  }

  const cert = await read("cert", readCertificates);
  const key = await read("key", readPrivateKey);
  const ca = await read("ca", readCertificates);
  const requireClientCertificate = flags.requireClientCert ?? section?.requireClientCertificate;
  if (requireClientCertificate && !ca) {
    throw usageError(`${placeOf("ca")}: is missing; give the authority that signs client certificates`);
  }
  if (!cert && !key && !ca) return undefined;
  if (cert && key) return { cert, key, ca, requireClientCertificate };
  throw usageError(`${placeOf(cert ? "key" : "cert")}: is missing; TLS needs a certificate and its key`);
}
