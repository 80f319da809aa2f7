import {
  type ChannelSecurityToken,
  type Message,
  OpenSecureChannelResponse,
  type ServerSecureChannelLayer,
  SymmetricAlgorithmSecurityHeader,
} from "node-opcua";

/**
 * A server keeps to a security token until it expires or the client uses the next. The package answers
 * under the token of the request, which may be long gone after a Publish request has waited for news.
 */
export function answerUnderCurrentToken(channel: ServerSecureChannelLayer): void {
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
