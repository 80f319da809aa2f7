/** From a URL to a session: finds the server's endpoints, chooses one, checks its certificate and logs in. */
import { once } from "node:events";
import { createConnection, type Socket } from "node:net";
import { XrceError } from "@xrce/protocol";
import { isLoopback } from "@xrce/transports";
import {
  type ClientSession,
  coerceStatusCode,
  type EndpointDescription,
  makeReverseClientTransportFactory,
  MessageSecurityMode,
  OPCUAClient,
  type OPCUAClientOptions,
  SecurityPolicy,
  type UserIdentityInfo,
  UserTokenType,
} from "node-opcua";
import { Certificates } from "../../opcua/certificates.ts";
import { MODES, POLICIES } from "../../opcua/codes.ts";
import { disableSessionRepair } from "../../opcua/patches/client.ts";
import { SECURITY_MODES } from "../../opcua/security.ts";
import { causeOf, within } from "./errors.ts";
import type { OpcuaLogin, OpcuaDriverSettings } from "./options.ts";

/** The time allowed for each step of connecting, and for each request while browsing. */
const STEP_TIMEOUT_MS = 10_000;
const SESSION_TIMEOUT_MS = 30_000;
const LOGIN_REFUSALS = /^Bad(UserAccessDenied|IdentityToken|UserSignature)/;
const CERTIFICATE_REFUSALS = /^Bad(SecurityChecksFailed|Certificate)/;

/** Registers a clean-up, or runs it at once if the session is already closed. */
export type Defer = (release: () => Promise<unknown>) => void;

/** By folder, the certificates that its sessions share. */
const folders = new Map<string, Certificates>();

export async function dial(
  settings: OpcuaDriverSettings,
  defer: Defer,
): Promise<{ client: OPCUAClient; session: ClientSession }> {
  const { url, login } = settings;
  const certificates = folders.get(settings.certificates) ?? (await Certificates.open(settings.certificates));
  folders.set(settings.certificates, certificates);

  const sockets = new Sockets(url, defer);

  // The endpoint's own URL is never used, since servers advertise host names that only they can resolve.
  async function connect(options: OPCUAClientOptions): Promise<OPCUAClient> {
    const client = OPCUAClient.create({
      ...options,
      ...certificates.identity,
      applicationName: "xrce",
      clientName: "xrce",
      clientCertificateManager: certificates,
      transportFactory: sockets.transportFactory,
      connectionStrategy: { maxRetry: 0 },
      endpointMustExist: false,
      requestedSessionTimeout: SESSION_TIMEOUT_MS,
      defaultTransactionTimeout: Math.max(STEP_TIMEOUT_MS, settings.timeout),
    });
    defer(() => client.disconnect());
    await within(STEP_TIMEOUT_MS, client.connect(url));
    return client;
  }

  let secured = false;
  try {
    const discoveryClient = await connect({});
    const endpoint = chooseEndpoint(await within(STEP_TIMEOUT_MS, discoveryClient.getEndpoints()), settings);
    await discoveryClient.disconnect();

    const { securityMode, securityPolicyUri, serverCertificate } = endpoint;
    secured = securityMode !== MessageSecurityMode.None;
    const rejection = secured && (await certificates.rejectionOf(serverCertificate));
    if (rejection) throw new XrceError("REFUSED", `${url}: ${rejection.message}`);
    const client = await connect({
      securityMode,
      securityPolicy: securityPolicyUri!,
      ...(secured && { serverCertificate }),
    });
    const session = await within(STEP_TIMEOUT_MS, client.createSession(identityOf(login)));
    defer(() => session.close(true));
    disableSessionRepair(session);
    return { client, session };
  } catch (error) {
    const cause = causeOf(error) && (sockets.closeStatus ?? causeOf(error));
    if (LOGIN_REFUSALS.test(cause))
      throw new XrceError("DENIED", `${url} refused the login (${cause}); check it`);
    if (secured && CERTIFICATE_REFUSALS.test(cause)) {
      const remedy = `have it trust ${certificates.identity.certificateFile}`;
      throw new XrceError("REFUSED", `${url} refused this agent's certificate (${cause}); ${remedy}`);
    }
    throw error;
  }
}

/** Chooses the most secure endpoint that accepts our kind of login, or throws the reason why none will do. */
function chooseEndpoint(
  endpoints: EndpointDescription[],
  settings: OpcuaDriverSettings,
): EndpointDescription {
  const { url, security, login, allowPlainCredentials } = settings;
  const { type } = identityOf(login);
  const policies: unknown[] = [...POLICIES, SecurityPolicy.None];
  const known = endpoints.filter(
    ({ endpointUrl, securityPolicyUri }) =>
      endpointUrl?.startsWith("opc.tcp:") && policies.includes(securityPolicyUri),
  );
  const offered = SECURITY_MODES.filter((mode) =>
    known.some(({ securityMode }) => securityMode === MODES[mode]),
  );
  const refuse = (fault: string): XrceError => new XrceError("REFUSED", `${url} ${fault}`);
  if (offered.length === 0)
    throw refuse("has no endpoint with a current security policy; enable Basic256Sha256 there");
  if (security && !offered.includes(security))
    throw refuse(
      `has no endpoint with security ${security}; enable one there, or use ${offered.join(" or ")}`,
    );

  const [best] = known
    .filter(({ securityMode }) => !security || securityMode === MODES[security])
    .filter(({ userIdentityTokens }) => userIdentityTokens?.some(({ tokenType }) => tokenType === type))
    .sort(
      (one, other) =>
        other.securityMode - one.securityMode ||
        policies.indexOf(one.securityPolicyUri) - policies.indexOf(other.securityPolicyUri),
    );
  if (!best)
    throw refuse(`takes no login of the kind ${UserTokenType[type]}; change "user", "cert" or the server`);
  const exposed = best.securityMode !== MODES.encrypt && !isLoopback(hostOf(url));
  if (type === UserTokenType.UserName && exposed && !allowPlainCredentials)
    throw refuse('would get the password unencrypted; use security encrypt, or set "allowPlainCredentials"');
  return best;
}

function identityOf(login: OpcuaLogin | undefined): UserIdentityInfo {
  if (!login) return { type: UserTokenType.Anonymous };
  return "user" in login
    ? { type: UserTokenType.UserName, userName: login.user, password: login.password }
    : {
        type: UserTokenType.Certificate,
        certificateData: Buffer.from(login.certificate),
        privateKey: login.key,
      };
}

/**
 * Opens the connections to one server. node-opcua would look an IPv6 address up as a name, and dial 4840 for port
 * 80.
 */
class Sockets {
  /** The status with which the server closed the connection. node-opcua loses it while a channel is being opened. */
  closeStatus: string | undefined;
  /** Of node-opcua's transports, only the one for reverse connections accepts a socket that we have opened. */
  readonly transportFactory = makeReverseClientTransportFactory(async () => ({
    socket: await this.#open(),
    endpointUrl: this.#url,
    serverUri: "",
  }));
  readonly #url: string;
  readonly #defer: Defer;

  constructor(url: string, defer: Defer) {
    this.#url = url;
    this.#defer = defer;
  }

  async #open(): Promise<Socket> {
    // Errors are ignored here, because node-opcua notices when the socket closes.
    const socket = createConnection(Number(new URL(this.#url).port), hostOf(this.#url)).on("error", () => {});
    this.#defer(async () => socket.destroy());
    await once(socket, "connect").catch(({ code }: NodeJS.ErrnoException) => {
      // If every address of a host name has failed, the error has a code but no message.
      throw new Error(code);
    });
    return socket.on("data", (bytes) => (this.closeStatus ??= errorIn(bytes)));
  }
}

function hostOf(url: string): string {
  return new URL(url).hostname.replace(/^\[(.*)\]$/, "$1");
}

/** The status in an OPC UA TCP Error message, where it follows the message's type and length. */
function errorIn(bytes: Buffer): string | undefined {
  const isError = bytes.length >= 12 && bytes.toString("latin1", 0, 4) === "ERRF";
  return isError ? coerceStatusCode(bytes.readUInt32LE(8)).name : undefined;
}
