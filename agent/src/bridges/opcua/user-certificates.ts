import { X509Certificate } from "node:crypto";
import { OPCUACertificateManager, type StatusCode, StatusCodes } from "node-opcua";
import { commonName, isCurrent } from "../../opcua/certificates.ts";

const PEM_BLOCK = /-----BEGIN CERTIFICATE-----[^]*?-----END CERTIFICATE-----/g;

/**
 * Checks the certificates with which users log in, against the authorities in `opcua.ca`. These are kept apart
 * from the trusted applications, since a certificate that opens a channel must not be able to name any user.
 */
export class UserCertificates extends OPCUACertificateManager {
  readonly #refused: (message: string) => void;
  readonly #authorities: X509Certificate[];

  constructor(rootFolder: string, pem: string, refused: (message: string) => void) {
    super({ rootFolder });
    this.#refused = refused;
    this.#authorities = (pem.match(PEM_BLOCK) ?? []).map((block) => new X509Certificate(block));
  }

  /** The authorities are held in memory, so there is no folder to prepare. */
  override async initialize(): Promise<void> {}

  override async checkCertificate(
    der: Buffer | Buffer[],
    callback?: (error: null, status: StatusCode) => void,
  ): Promise<StatusCode> {
    const certificate = new X509Certificate([der].flat()[0]);
    const rejection = this.#rejectionOf(certificate);
    if (rejection) this.#refused(`the user certificate "${commonName(certificate) ?? ""}" ${rejection}`);
    const status = rejection ? StatusCodes.BadIdentityTokenRejected : StatusCodes.Good;
    callback?.(null, status);
    return status;
  }

  #rejectionOf(certificate: X509Certificate): string | undefined {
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
