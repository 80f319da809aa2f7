import { X509Certificate } from "node:crypto";
import { hostname } from "node:os";
import { messageOf, XrceError } from "@xrce/protocol";
import {
  MessageSecurityMode,
  type MonitoredItem,
  OPCUAServer,
  RegisterServerMethod,
  type ServerSecureChannelLayer,
  type ServerSession,
  type UserIdentityToken,
  UserNameIdentityToken,
  X509IdentityToken,
} from "node-opcua";
import { Certificates, commonName } from "../../opcua/certificates.ts";
import { MODES, POLICIES } from "../../opcua/codes.ts";
import type { Principal } from "../bridge.ts";
import type { AgentLink } from "./agent-link.ts";
import type { ServerSettings } from "./contract.ts";
import { Model } from "./model.ts";
import { Services } from "./services.ts";
import { UserCertificates } from "./user-certificates.ts";

const MAX_SESSIONS = 100;
const MAX_CONNECTIONS = 128;
const MAX_MONITORED_ITEMS = 100_000;
const ANY_ADDRESS = ["0.0.0.0", "::"];

type Verdict = Parameters<OPCUAServer["isUserAuthorized"]>[3];

/** node-opcua's server, with the agent's nodes as its model and the agent's accounts as its users. */
export class Server extends OPCUAServer {
  model!: Model;
  private readonly principals = new WeakMap<object, Principal>();
  /** The sessions that are being activated, each with its password once that is decrypted. */
  private readonly attempts: WeakMap<ServerSession, { password?: string }>;

  static async create(settings: ServerSettings, agent: AgentLink): Promise<Server> {
    const server = new Server(settings, agent, await Certificates.open(settings.certificates));
    await server.initialize();
    const { engine, principals } = server;
    server.model = new Model(engine.addressSpace!, agent);
    engine.addressSpaceAccessor = new Services(engine.addressSpaceAccessor!, server.model, principals);
    return server;
  }

  private constructor(
    private readonly settings: ServerSettings,
    private readonly agent: AgentLink,
    certificates: Certificates,
  ) {
    const { name, host, port, security, ca = "" } = settings;
    const { applicationUri, ...files } = certificates.identity;
    const attempts = new WeakMap<ServerSession, { password?: string }>();
    const refused = (message: string): void => agent.remote.tell("refused", message);
    certificates.onRefusal = refused;
    super({
      host,
      port,
      hostname: ANY_ADDRESS.includes(host) ? hostname() : inUrl(host),
      registerServerMethod: RegisterServerMethod.HIDDEN,
      serverInfo: { applicationUri, productUri: "urn:xrce", applicationName: { text: `xrce on ${name}` } },
      buildInfo: { productName: "xrce", productUri: "urn:xrce", manufacturerName: "xrce" },
      securityModes: security.map((mode) => MODES[mode]),
      securityPolicies: POLICIES,
      ...files,
      serverCertificateManager: certificates,
      userCertificateManager: new UserCertificates(certificates.rootDir, ca, refused),
      userManager: {
        // It only hands the password over. `isUserAuthorized` has it checked.
        isValidUser(this: ServerSession, _user: string, password: string) {
          attempts.get(this)!.password = password;
          return true;
        },
      },
      maxConnectionsPerEndpoint: MAX_CONNECTIONS,
      serverCapabilities: {
        maxSessions: MAX_SESSIONS,
        maxSubscriptions: 10 * MAX_SESSIONS,
        maxMonitoredItems: MAX_MONITORED_ITEMS,
        // Lets a client ask for every change.
        minSupportedSampleRate: 0,
      },
      onCreateMonitoredItem: (subscription, item) => this.model.monitor(subscription, item as MonitoredItem),
    });
    this.attempts = attempts;
  }

  /** Resolves with the port. */
  async listen(): Promise<number> {
    try {
      await this.start();
      return this.endpoints[0].port;
    } catch (error) {
      const failed = `Cannot serve OPC UA on ${inUrl(this.settings.host)}:${this.settings.port}`;
      if ((error as NodeJS.ErrnoException).code === "EADDRINUSE")
        throw new XrceError(
          "ADDRESS_IN_USE",
          `${failed}: the port is in use; stop its owner or choose another`,
        );
      throw new XrceError("LINK_FAILED", `${failed}: ${messageOf(error)}; check the address`);
    }
  }

  /** The package has by now verified a certificate, and its proof of the key. */
  protected override isUserAuthorized(
    channel: ServerSecureChannelLayer,
    session: ServerSession,
    token: UserIdentityToken,
    decide: Verdict,
  ): void {
    // Of two at once, one could be given the other's password.
    if (this.attempts.has(session)) return decide(null, false);
    this.attempts.set(session, {});
    const settle: Verdict = (...verdict) => {
      this.attempts.delete(session);
      decide(...verdict);
    };
    super.isUserAuthorized(channel, session, token, (error, wellFormed, status) => {
      if (error || !wellFormed) return settle(error, false, status);
      this.logIn(channel, session, token).then(
        () => settle(null, true),
        () => settle(null, false),
      );
    });
  }

  private async logIn(
    { remoteAddress, securityMode }: ServerSecureChannelLayer,
    session: ServerSession,
    token: UserIdentityToken,
  ): Promise<void> {
    // To the access rules, a client without an address is local.
    if (!remoteAddress) throw new XrceError("DENIED", "the connection is gone");
    const principal = await this.agent.remote.call("logIn", {
      address: remoteAddress.replace(/^::ffff:(?=\d+\.)/, ""),
      encrypted: securityMode === MessageSecurityMode.SignAndEncrypt,
      ...credentialsOf(token, this.attempts.get(session)!.password),
    });
    this.principals.set(session, principal);
  }
}

function credentialsOf(token: UserIdentityToken, password = ""): { user?: string; password?: string } {
  if (token instanceof UserNameIdentityToken) return { user: token.userName ?? "", password };
  if (!(token instanceof X509IdentityToken)) return {};
  const user = commonName(new X509Certificate(token.certificateData));
  // That is the rules' word for nobody.
  return user === "anonymous" ? {} : { user };
}

function inUrl(host: string): string {
  return host.includes(":") ? `[${host}]` : host;
}
