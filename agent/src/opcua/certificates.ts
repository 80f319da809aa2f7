import { createPrivateKey, randomUUID, X509Certificate } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";
import { messageOf, XrceError } from "@xrce/protocol";
import { getIpAddresses, type StatusCode, StatusCodes } from "node-opcua";
import { readTextFile } from "../files/text-file.ts";
import { PatchedCertificateManager } from "./patches/certificate-manager.ts";

const VALID_DAYS = 20 * 365;
/** Our certificate starts this far in the past, so that a peer whose clock is behind finds it valid. */
const BACKDATED_MS = 24 * 3600 * 1000;
/** How many rejected certificates are kept. Anyone who can connect can add one, so the oldest are deleted. */
const MAX_REJECTED = 64;
const MAX_COMMON_NAME = 64;

/** Why a certificate is not accepted. */
export interface CertificateRejection {
  readonly status: StatusCode;
  readonly message: string;
}

/**
 * A folder in OPC UA's usual layout, with the agent's own certificate and those that it trusts.
 * It is read again for each check, so trusting takes no restart.
 */
export class Certificates extends PatchedCertificateManager {
  /** Is called for each certificate that fails a check which node-opcua has asked for. */
  onRefusal: (message: string) => void = () => {};
  #applicationUri = "";
  #lastCheck: Promise<unknown> = Promise.resolve();

  static async open(folder: string): Promise<Certificates> {
    try {
      const certificates = new Certificates({ rootFolder: folder, disableFileWatchers: true });
      await certificates.initialize();
      await certificates.#loadIdentity();
      return certificates;
    } catch (error) {
      const cause = (error as NodeJS.ErrnoException).code ?? messageOf(error).split("\n")[0];
      const remedy = 'mend it, or name another as "certificates"';
      throw new XrceError(
        "INVALID_ARGUMENT",
        `cannot use the certificates in ${folder} (${cause}); ${remedy}`,
      );
    }
  }

  /** The options with which a server or a client presents itself. */
  get identity(): { applicationUri: string; certificateFile: string; privateKeyFile: string } {
    return {
      applicationUri: this.#applicationUri,
      certificateFile: join(this.rootDir, "own", "certs", "certificate.pem"),
      privateKeyFile: this.privateKey,
    };
  }

  /**
   * Says why a certificate is rejected, or gives undefined if it is accepted. Checks run one at a time, because
   * each begins by clearing and reloading what node-opcua knows of the folder.
   */
  rejectionOf(chain: Buffer): Promise<CertificateRejection | undefined> {
    const rejection = this.#lastCheck.then(() => this.#verify(chain));
    this.#lastCheck = rejection.catch(() => {});
    return rejection;
  }

  override async checkCertificate(chain: Buffer | Buffer[]): Promise<StatusCode> {
    const rejection = await this.rejectionOf(Buffer.concat([chain].flat()));
    if (rejection) this.onRefusal(rejection.message);
    return rejection?.status ?? StatusCodes.Good;
  }

  /** A client disposes of its manager when it disconnects, but this one is shared and holds nothing open. */
  override async dispose(): Promise<void> {}

  async #loadIdentity(): Promise<void> {
    const { certificateFile } = this.identity;
    if (!existsSync(certificateFile)) await this.#createOwn(certificateFile);
    const own = new X509Certificate(await readFile(certificateFile));
    if (!own.checkPrivateKey(createPrivateKey(await readFile(this.privateKey))))
      throw new Error("its own certificate and its private key are not a pair");
    const uri = /(?:^|, )URI:([^,]+)/.exec(own.subjectAltName ?? "")?.[1];
    if (!uri) throw new Error("its own certificate has no URI among its alternative names");
    // Node quotes a URI with unusual characters, such as an apostrophe.
    this.#applicationUri = uri.startsWith('"') ? (JSON.parse(uri) as string) : uri;
  }

  async #createOwn(file: string): Promise<void> {
    const draft = `${file}.${randomUUID()}`;
    // Windows and macOS allow names that a certificate cannot hold.
    const host = hostname().replace(/[^\w.-]/g, "-");
    await this.createSelfSignedCertificate({
      applicationUri: `urn:${host}:xrce`,
      subject: `/CN=${`xrce@${host}`.slice(0, MAX_COMMON_NAME)}`,
      dns: [host, "localhost"],
      ip: ["127.0.0.1", ...getIpAddresses()],
      startDate: new Date(Date.now() - BACKDATED_MS),
      validity: VALID_DAYS,
      outputFile: draft,
    });
    // Another thread or agent may have made a certificate meanwhile, and may already be presenting it.
    await this.whileLocked(() => (existsSync(file) ? rm(draft) : rename(draft, file)));
  }

  async #verify(chain: Buffer): Promise<CertificateRejection | undefined> {
    let certificate;
    try {
      certificate = new X509Certificate(chain);
    } catch {
      return { status: StatusCodes.BadCertificateInvalid, message: "its certificate is damaged" };
    }
    await this.reloadCertificates();
    const statusName = await this.verifyCertificate(chain, {
      acceptCertificateWithValidIssuerChain: true,
      ignoreMissingRevocationList: true,
    });
    let status = StatusCodes[statusName];
    if (status === StatusCodes.BadCertificateUntrusted && (await this.#isInTrustedFolder(certificate)))
      status = isCurrent(certificate) ? StatusCodes.Good : StatusCodes.BadCertificateTimeInvalid;
    const subject = `the certificate "${commonName(certificate) ?? ""}"`;
    if (status !== StatusCodes.Good)
      return { status, message: `${subject} ${await this.#explain(status, certificate)}` };
    const list = certificate.issuer !== certificate.subject && (await this.#skippedRevocationList());
    if (!list) return undefined;
    const message = `${subject} may be revoked by ${list}; save that as DER, or as UTF-8 without a BOM`;
    return { status: StatusCodes.BadCertificateRevocationUnknown, message };
  }

  /**
   * Finds a revocation list with a BOM or in UTF-16. node-opcua skips such a file, and would accept the
   * certificates that it revokes.
   */
  async #skippedRevocationList(): Promise<string | undefined> {
    const start = /^-----BEGIN X509 CRL/m;
    for (const name of await readdir(this.crlFolder).catch(() => [])) {
      const path = join(this.crlFolder, name);
      const text = await readTextFile(path).catch(() => "");
      if (start.test(text) && !start.test(await readFile(path, "utf8"))) return path;
    }
    return undefined;
  }

  /**
   * Whether the certificate is in the trusted folder. node-opcua reads only files with certain extensions, and
   * lets a copy in the rejected folder overrule a trusted one.
   */
  async #isInTrustedFolder({ raw }: X509Certificate): Promise<boolean> {
    for (const name of await readdir(this.trustedFolder).catch(() => [])) {
      const path = join(this.trustedFolder, name);
      try {
        const content = await readTextFile(path).catch(() => readFile(path));
        if (new X509Certificate(content).raw.equals(raw)) return true;
      } catch {
        // A file that is not a certificate is skipped.
      }
    }
    return false;
  }

  async #explain(status: StatusCode, certificate: X509Certificate): Promise<string> {
    switch (status) {
      case StatusCodes.BadCertificateUntrusted: {
        const file = await this.#keepRejected(certificate);
        return `is not trusted; to trust it, move ${file} to ${this.trustedFolder}`;
      }
      case StatusCodes.BadCertificateChainIncomplete:
        return `is from an unknown authority; to trust that, put its certificate in ${this.trustedFolder}`;
      case StatusCodes.BadCertificateTimeInvalid:
        return `is valid only from ${certificate.validFrom} to ${certificate.validTo}; renew it, or set the clock`;
      default:
        return `fails with ${status.name}; replace it`;
    }
  }

  /** Names the file by the SHA-1 thumbprint, which is what OPC UA tools show for comparing. */
  async #keepRejected(certificate: X509Certificate): Promise<string> {
    const file = join(this.rejectedFolder, `${certificate.fingerprint.replaceAll(":", "")}.pem`);
    if (existsSync(file)) return file;
    await mkdir(this.rejectedFolder, { recursive: true });
    const kept = await Promise.all(
      (await readdir(this.rejectedFolder)).map(async (name) => {
        const path = join(this.rejectedFolder, name);
        return { path, time: (await stat(path)).mtimeMs };
      }),
    );
    kept.sort((one, other) => other.time - one.time);
    for (const { path } of kept.slice(MAX_REJECTED - 1)) await rm(path, { force: true });
    await writeFile(file, certificate.toString());
    return file;
  }
}

/** The subject's common name, or undefined unless it has exactly one. */
export function commonName(certificate: X509Certificate): string | undefined {
  const name: unknown = certificate.toLegacyObject().subject?.CN;
  return typeof name === "string" ? name : undefined;
}

export function isCurrent({ validFrom, validTo }: X509Certificate): boolean {
  return Date.parse(validFrom) <= Date.now() && Date.now() <= Date.parse(validTo);
}
