/** From a URL to a session: finds the server's endpoints, chooses one, checks its certificate and logs in. */
import { once } from "node:events";
import { createConnection, type Socket } from "node:net";
import { messageOf, XrceError } from "@xrce/protocol";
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
  Variant,
} from "node-opcua";
import { Certificates } from "../../../opcua/certificates.ts";
import { MODES, POLICIES } from "../../../opcua/codes.ts";
import { isLoopback, SECURITY_MODES } from "../../../opcua/security.ts";
import type { Login, Settings } from "./options.ts";

/** For each step of connecting, and each request while browsing. */
export const PATIENCE_MS = 10_000;
const SESSION_TIMEOUT_MS = 30_000;
const LOGIN_REFUSALS = /^Bad(UserAccessDenied|IdentityToken|UserSignature)/;
const CERTIFICATE_REFUSALS = /^Bad(SecurityChecksFailed|Certificate)/;

/** Registers a clean-up, or runs it at once if the session is already closed. */
export type Defer = (release: () => Promise<unknown>) => void;

// A message with a longer array is dropped without a word. This is what the package allows for numbers.
Variant.maxArrayLength = Variant.maxTypedArrayLength;

const folders = new Map<string, Certificates>();

export async function dial(
  settings: Settings,
  defer: Defer,
): Promise<{ client: OPCUAClient; session: ClientSession }> {
  const { url, login } = settings;
  const certificates = folders.get(settings.certificates) ?? (await Certificates.open(settings.certificates));
  folders.set(settings.certificates, certificates);

  /** The status with which the server hung up. The package loses it while a channel is being opened. */
  let farewell: string | undefined;

  // The package's "reverse" transport is the one that takes a socket from us.
  const transportFactory = makeReverseClientTransportFactory(async () => {
    const socket = await openSocket(url, defer);
    socket.on("data", (bytes) => (farewell ??= errorIn(bytes)));
    return { socket, endpointUrl: url, serverUri: "" };
  });

  // It is always this URL that is dialled, since servers advertise names that only they can resolve.
  async function connect(options: OPCUAClientOptions): Promise<OPCUAClient> {
    const client = OPCUAClient.create({
      ...options,
      ...certificates.identity,
      applicationName: "xrce",
      clientName: "xrce",
      clientCertificateManager: certificates,
      transportFactory,
      connectionStrategy: { maxRetry: 0 },
      endpointMustExist: false,
      requestedSessionTimeout: SESSION_TIMEOUT_MS,
      defaultTransactionTimeout: Math.max(PATIENCE_MS, settings.timeout),
    });
    defer(() => client.disconnect());
    await within(PATIENCE_MS, client.connect(url));
    return client;
  }

  let secured = false;
  try {
    const scout = await connect({});
    const endpoint = choose(await within(PATIENCE_MS, scout.getEndpoints()), settings);
    await scout.disconnect();

    const { securityMode, securityPolicyUri, serverCertificate } = endpoint;
    secured = securityMode !== MessageSecurityMode.None;
    const objection = secured && (await certificates.objection(serverCertificate));
    if (objection) throw new XrceError("REFUSED", `${url}: ${objection.message}`);
    const client = await connect({
      securityMode,
      securityPolicy: securityPolicyUri!,
      ...(secured && { serverCertificate }),
    });
    const session = await within(PATIENCE_MS, client.createSession(identityOf(login)));
    defer(() => session.close(true));
    forbidRepair(session);
    return { client, session };
  } catch (error) {
    const cause = causeOf(error) && (farewell ?? causeOf(error));
    if (LOGIN_REFUSALS.test(cause))
      throw new XrceError("DENIED", `${url} refused the login (${cause}); check it`);
    if (secured && CERTIFICATE_REFUSALS.test(cause)) {
      const remedy = `have it trust ${certificates.identity.certificateFile}`;
      throw new XrceError("REFUSED", `${url} refused this agent's certificate (${cause}); ${remedy}`);
    }
    throw error;
  }
}

/** The package would look an IPv6 address up as a name, and dial 4840 for port 80. */
async function openSocket(url: string, defer: Defer): Promise<Socket> {
  const { hostname, port } = new URL(url);
  // The package hears of a fault when the socket closes.
  const socket = createConnection(Number(port), hostname.replace(/^\[(.*)\]$/, "$1")).on("error", () => {});
  defer(async () => socket.destroy());
  await once(socket, "connect").catch(({ code }: NodeJS.ErrnoException) => {
    // When each address of a name has failed, there is no message but this.
    throw new Error(code);
  });
  return socket;
}

/** The status of an Error message, which follows its type and its length. */
function errorIn(bytes: Buffer): string | undefined {
  const isError = bytes.length >= 12 && bytes.toString("latin1", 0, 4) === "ERRF";
  return isError ? coerceStatusCode(bytes.readUInt32LE(8)).name : undefined;
}

/**
 * When a server has dropped a session, the package opens another and repeats the request. By then the
 * ids may mean other nodes, so requests go to the step below that, and fail.
 */
function forbidRepair(session: ClientSession): void {
  const steps = session as unknown as Record<
    "performMessageTransaction" | "_performMessageTransaction",
    unknown
  >;
  steps.performMessageTransaction = steps._performMessageTransaction;
}

/** The strongest endpoint that takes our kind of login. */
function choose(endpoints: EndpointDescription[], settings: Settings): EndpointDescription {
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
  const exposed = best.securityMode !== MODES.encrypt && !isLoopback(new URL(url).hostname);
  if (type === UserTokenType.UserName && exposed && !allowPlainCredentials)
    throw refuse('would get the password unencrypted; use security encrypt, or set "allowPlainCredentials"');
  return best;
}

function identityOf(login: Login | undefined): UserIdentityInfo {
  if (!login) return { type: UserTokenType.Anonymous };
  return "user" in login
    ? { type: UserTokenType.UserName, userName: login.user, password: login.password }
    : {
        type: UserTokenType.Certificate,
        certificateData: Buffer.from(login.certificate),
        privateKey: login.key,
      };
}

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
