/**
 * Checks certificates and keys early, because OpenSSL's errors are cryptic and it ignores a `ca` that it cannot
 * read.
 */
import { createPrivateKey, X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import { XrceError } from "@xrce/protocol";
import { reasonOf } from "../errors.ts";
import type { LinkTls, ListenerTls } from "../transport.ts";

export function listenerCredentials(url: string, tls: ListenerTls | undefined): ListenerTls {
  if (tls?.cert === undefined) throw invalid(url, "a listener needs a certificate and its key; give both");
  if (tls.requireClientCertificate && tls.ca === undefined) {
    throw invalid(url, "client certificates cannot be checked without a ca; give the one that signs them");
  }
  check(url, tls);
  return tls;
}

export function linkCredentials(url: string, tls: LinkTls = {}): LinkTls {
  check(url, tls);
  return tls;
}

function check(url: string, { ca, cert, key }: LinkTls): void {
  function attempt<T>(read: () => T, advice: string): T {
    try {
      return read();
    } catch (cause) {
      throw invalid(url, `${advice} (${reasonOf(cause)})`, cause);
    }
  }
  const certificate = (name: string, text: string): X509Certificate =>
    attempt(
      () => new X509Certificate(text),
      `${name} is not a certificate; give PEM text with BEGIN CERTIFICATE`,
    );

  if (ca !== undefined) certificate("ca", ca);
  if (cert === undefined && key === undefined) return;
  if (cert === undefined || key === undefined) throw invalid(url, "cert and key go together; give both");
  if (/^(-----BEGIN |Proc-Type: 4,)ENCRYPTED/m.test(key)) {
    throw invalid(url, 'the key has a passphrase; remove it with "openssl pkey -in OLD -out NEW"');
  }
  const own = certificate("cert", cert);
  const secret = attempt(
    () => createPrivateKey(key),
    "key is not a private key; give PEM text with BEGIN PRIVATE KEY",
  );
  if (!own.checkPrivateKey(secret)) {
    throw invalid(url, "the key does not belong to the certificate; give the one that it was made with");
  }
  attempt(() => createSecureContext({ cert, key }), "the certificate cannot be used; issue a new one");
}

function invalid(url: string, advice: string, cause?: unknown): XrceError {
  return new XrceError("INVALID_ARGUMENT", `Bad TLS settings for ${url}: ${advice}`, { cause });
}
