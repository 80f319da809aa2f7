/** Patches of the server: its endpoints, its logins, its sessions and its secure channels. */
import {
  type ChannelSecurityToken,
  type GetEndpointsRequest,
  type Message,
  OPCUAServer,
  type OPCUAServerOptions,
  OpenSecureChannelResponse,
  type ServerEngine,
  ServerSecureChannelLayer,
  ServerSession,
  SymmetricAlgorithmSecurityHeader,
  type UserIdentityToken,
} from "node-opcua";
import { requireMembers } from "./check.ts";

requireMembers("OPCUAServer", OPCUAServer.prototype, "_on_GetEndpointsRequest", "isUserAuthorized");
requireMembers("ServerSession", ServerSession.prototype, "registerNode");
requireMembers("ServerSecureChannelLayer", ServerSecureChannelLayer.prototype, "send_response");

/** What carries out the Read, Write, Call, Browse and HistoryRead services. */
export type AddressSpaceAccessor = NonNullable<ServerEngine["addressSpaceAccessor"]>;

type AuthorizationCallback = Parameters<OPCUAServer["isUserAuthorized"]>[3];

/** node-opcua's server with the patches of this file. A subclass decides who may log in. */
export abstract class PatchedServer extends OPCUAServer {
  /** The sessions that are being activated, each with its password once that is decrypted. */
  readonly #attempts: WeakMap<ServerSession, { password?: string }>;

  constructor(options: Omit<OPCUAServerOptions, "userManager">) {
    const attempts = new WeakMap<ServerSession, { password?: string }>();
    super({
      ...options,
      userManager: {
        // This only captures the decrypted password, which `isUserAuthorized` then has checked.
        isValidUser(this: ServerSession, _user: string, password: string) {
          attempts.get(this)!.password = password;
          return true;
        },
      },
    });
    this.#attempts = attempts;
    // The aliases that node-opcua gives for RegisterNodes work only for reading and writing.
    // The standard lets a server answer with the node id itself.
    this.on("create_session", (session) => (session.registerNode = (nodeId) => nodeId));
    this.on("newChannel", answerUnderCurrentToken);
  }

  /** Rejects to refuse the login. If the token is a certificate, it and its proof of the key are verified already. */
  protected abstract logIn(
    channel: ServerSecureChannelLayer,
    session: ServerSession,
    token: UserIdentityToken,
    password: string | undefined,
  ): Promise<void>;

  /**
   * Puts our own services in front of node-opcua's, for which it has no option.
   * Call it after `initialize`.
   */
  protected wrapAccessor(wrap: (standard: AddressSpaceAccessor) => AddressSpaceAccessor): void {
    requireMembers("ServerEngine", this.engine, "addressSpaceAccessor");
    this.engine.addressSpaceAccessor = wrap(this.engine.addressSpaceAccessor!);
  }

  /**
   * To a client that dialled none of the server's host names, node-opcua lists the endpoints of them all.
   * Such a client gets only those of the main name.
   */
  protected override _on_GetEndpointsRequest(message: Message, channel: ServerSecureChannelLayer): void {
    const request = message.request as GetEndpointsRequest;
    if (!request.endpointUrl || this.findMatchingEndpoints(request.endpointUrl).length === 0)
      request.endpointUrl = this.getEndpointUrl();
    super._on_GetEndpointsRequest(message, channel);
  }

  /**
   * node-opcua's user manager is told neither the client's address nor its security mode, and is not asked about
   * anonymous users or certificates. This override puts every login to `logIn`.
   */
  protected override isUserAuthorized(
    channel: ServerSecureChannelLayer,
    session: ServerSession,
    token: UserIdentityToken,
    decide: AuthorizationCallback,
  ): void {
    // If one session were activated twice at once, one attempt could be given the other's password.
    if (this.#attempts.has(session)) return decide(null, false);
    this.#attempts.set(session, {});
    const settle: AuthorizationCallback = (...outcome) => {
      this.#attempts.delete(session);
      decide(...outcome);
    };
    super.isUserAuthorized(channel, session, token, (error, wellFormed, status) => {
      if (error || !wellFormed) return settle(error, false, status);
      this.logIn(channel, session, token, this.#attempts.get(session)!.password).then(
        () => settle(null, true),
        () => settle(null, false),
      );
    });
  }
}

/**
 * A server keeps to a security token until it expires or the client uses the next. node-opcua answers
 * under the token of the request, which may be long gone after a Publish request has waited for a notification.
 */
function answerUnderCurrentToken(channel: ServerSecureChannelLayer): void {
  const send = channel.send_response.bind(channel);
  let current: ChannelSecurityToken | undefined;
  let renewed: ChannelSecurityToken | undefined;

  channel.prependListener("message", ({ securityHeader }: Message) => {
    if ((securityHeader as SymmetricAlgorithmSecurityHeader).tokenId === renewed?.tokenId) current = renewed;
  });
  channel.send_response = (type, response, message, callback) => {
    if (response instanceof OpenSecureChannelResponse) [current, renewed] = [renewed, response.securityToken];
    if (type !== "MSG" || !renewed) return send(type, response, message, callback);
    if (!current || Date.now() >= current.createdAt!.getTime() + current.revisedLifetime) current = renewed;
    const securityHeader = new SymmetricAlgorithmSecurityHeader({ tokenId: current.tokenId });
    send(type, response, { ...message, securityHeader }, callback);
  };
}
