/** Reads certificates and keys from PEM files, with clearer errors than OpenSSL gives. */
import { X509Certificate } from "node:crypto";
import { blaming, usageError } from "./errors.ts";
import { readTextFile } from "./text-file.ts";

const BLOCK = /-----BEGIN ([A-Z\d ]+)-----\n[^]*?(-----END \1-----|$)/g;
const TO_PEM = "if it is DER or PKCS #12, convert it with openssl";

/** Returns a file's certificates. Each is checked, because OpenSSL would silently skip a damaged one. */
export async function readCertificates(path: string): Promise<string> {
  const blocks = await readBlocks(path, "CERTIFICATE");
  for (const { text, line } of blocks) {
    await blaming(
      `${path}:${line}: this certificate is damaged; copy it again`,
      () => new X509Certificate(text),
    );
  }
  return blocks.map(({ text }) => text).join("");
}

export async function readPrivateKey(path: string): Promise<string> {
  return (await readBlocks(path, "PRIVATE KEY"))[0].text;
}

async function readBlocks(path: string, label: string): Promise<{ text: string; line: number }[]> {
  // If the PEM text itself was given, the error that there is no such file would print the key.
  if (path.includes("-----BEGIN")) throw usageError("this is PEM text; save it, and give the file's path");
  const content = await readTextFile(path).catch((error: Error) => {
    throw error.cause instanceof TypeError ? usageError(`${path} is not PEM text; ${TO_PEM}`) : error;
  });
  // Pasting leaves indentation and blank lines, which OpenSSL refuses.
  const trimmed = content.replace(/[^\n]+/g, (line) => line.trim());
  const blocks = [...trimmed.matchAll(BLOCK)].filter(([, found]) => found.endsWith(label));
  if (blocks.length === 0) throw usageError(`${path} has no BEGIN ${label} line; ${TO_PEM}`);
  return blocks.map(({ 0: text, index }) => ({
    text: `${text.replace(/\n+/g, "\n")}\n`,
    line: trimmed.slice(0, index).split("\n").length,
  }));
}
