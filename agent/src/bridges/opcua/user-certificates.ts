import { X509Certificate } from "node:crypto";
import { OPCUACertificateManager, type StatusCode, StatusCodes } from "node-opcua";
import { commonName, isCurrent } from "../../opcua/certificates.ts";

const PEM_BLOCK = /-----BEGIN CERTIFICATE-----[^]*?-----END CERTIFICATE-----/g;

/**
 * The authorities of users. They are apart from the trusted applications, since a certificate that
 * opens a channel must not be able to name any user it likes.
 */
export class UserCertificates extends OPCUACertificateManager {
  readonly #refused: (message: string) => void;
  readonly #authorities: X509Certificate[];

  constructor(rootFolder: string, pem: string, refused: (message: string) => void) {
    super({ rootFolder });
    this.#refused = refused;
    this.#authorities = (pem.match(PEM_BLOCK) ?? []).map((block) => new X509Certificate(block));
  }

  /** It keeps nothing in the folder. */
  override async initialize(): Promise<void> {}

  override async checkCertificate(
    der: Buffer | Buffer[],
    callback?: (error: null, status: StatusCode) => void,
  ): Promise<StatusCode> {
    const certificate = new X509Certificate([der].flat()[0]);
    const objection = this.#objection(certificate);
    if (objection) this.#refused(`the user certificate "${commonName(certificate) ?? ""}" ${objection}`);
    const status = objection ? StatusCodes.BadIdentityTokenRejected : StatusCodes.Good;
    callback?.(null, status);
    return status;
  }

  #objection(certificate: X509Certificate): string | undefined {
    const signers = this.#authorities.filter(
      (authority) =>
        authority.ca && certificate.checkIssued(authority) && certificate.verify(authority.publicKey),
    );
    if (signers.length === 0) return "is not from a known authority; to let it log in, add that to opcua.ca";
    if (!isCurrent(certificate) || !signers.some(isCurrent))
      return "or its authority has expired, or is not valid yet; renew it, or set the clock";
    return commonName(certificate) ? undefined : "needs exactly one common name, which names the user";
  }
}
