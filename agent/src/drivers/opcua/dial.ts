/** From a URL to a session: finds the server's endpoints, chooses one, checks its certificate and logs in. */
import { XrceError } from "@xrce/protocol";
import { isLoopback } from "@xrce/transports";
import {
  type ClientSession,
  type EndpointDescription,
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
import { causeOf, within } from "./faults.ts";
import type { Login, Settings } from "./options.ts";
import { type Defer, hostOf, Sockets } from "./sockets.ts";

/** For each step of connecting, and each request while browsing. */
const PATIENCE_MS = 10_000;
const SESSION_TIMEOUT_MS = 30_000;
const LOGIN_REFUSALS = /^Bad(UserAccessDenied|IdentityToken|UserSignature)/;
const CERTIFICATE_REFUSALS = /^Bad(SecurityChecksFailed|Certificate)/;

const folders = new Map<string, Certificates>();

export async function dial(
  settings: Settings,
  defer: Defer,
): Promise<{ client: OPCUAClient; session: ClientSession }> {
  const { url, login } = settings;
  const certificates = folders.get(settings.certificates) ?? (await Certificates.open(settings.certificates));
  folders.set(settings.certificates, certificates);

  const sockets = new Sockets(url, defer);

  // It is always this URL that is dialled, since servers advertise names that only they can resolve.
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
    disableSessionRepair(session);
    return { client, session };
  } catch (error) {
    const cause = causeOf(error) && (sockets.farewell ?? causeOf(error));
    if (LOGIN_REFUSALS.test(cause))
      throw new XrceError("DENIED", `${url} refused the login (${cause}); check it`);
    if (secured && CERTIFICATE_REFUSALS.test(cause)) {
      const remedy = `have it trust ${certificates.identity.certificateFile}`;
      throw new XrceError("REFUSED", `${url} refused this agent's certificate (${cause}); ${remedy}`);
    }
    throw error;
  }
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
  const exposed = best.securityMode !== MODES.encrypt && !isLoopback(hostOf(url));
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
