import { discoveryAgents, discoveryAgentsDefault } from "@xrce/discovery";
import { objectId } from "@xrce/protocol";
import { customLink, type CustomLinkOptions, type Link, openLink } from "@xrce/transports";
import type { SessionOptions } from "../session-core.ts";
import { streamId, streamIdFromRaw } from "./ids.ts";
import { pingAgentAttempts } from "./ping.ts";
import { SessionEntities } from "./session-entities.ts";

export type IpProtocol = "ipv4" | "ipv6";

/**
 * The API of eProsima's C client, one method for each `uxr_` function. Those that take no session
 * are static. Nothing happens between calls, and callbacks fire only inside a run call.
 */
export class Session extends SessionEntities {
  static readonly objectId = objectId;
  static readonly streamId = streamId;
  static readonly streamIdFromRaw = streamIdFromRaw;
  static readonly pingAgentAttempts = pingAgentAttempts;
  static readonly discoveryAgentsDefault = discoveryAgentsDefault;
  static readonly discoveryAgents = discoveryAgents;
  static readonly closeCanTransport = closeTransport;
  static readonly initCustomTransport = customLink;
  static readonly closeUdpTransport = closeTransport;
  static readonly closeTcpTransport = closeTransport;
  static readonly closeSerialTransport = closeTransport;
  static readonly closeCustomTransport = closeTransport;

  /** The same as `new Session`. */
  static initSession(link: Link, key: number, options?: SessionOptions): Session {
    return new Session(link, key, options);
  }

  static pingAgent(link: Link, timeout: number): Promise<boolean> {
    return pingAgentAttempts(link, timeout, 1);
  }

  static initUdpTransport(protocol: IpProtocol, ip: string, port: number | string): Promise<Link> {
    return openLink(`udp://${hostOf(protocol, ip)}:${port}`);
  }

  static initTcpTransport(protocol: IpProtocol, ip: string, port: number | string): Promise<Link> {
    return openLink(`tcp://${hostOf(protocol, ip)}:${port}`);
  }

  /** Takes the port's path and baud rate, where C takes a descriptor that has been set up. */
  static initSerialTransport(
    path: string,
    remoteAddress = 0,
    localAddress = 1,
    baud = 115_200,
  ): Promise<Link> {
    return openLink(`serial:${path}?baud=${baud}&remote=${remoteAddress}&local=${localAddress}`);
  }

  static initCanTransport(device: string, id: number): Promise<Link> {
    return openLink(`can:${device}?id=${id}`);
  }

  /** Returns what `initCustomTransport` takes. There is no `read`: `open` is told where to put what arrives. */
  static setCustomTransportCallbacks(
    framing: boolean,
    open: CustomLinkOptions["open"],
    close: CustomLinkOptions["close"],
    write: CustomLinkOptions["write"],
  ): CustomLinkOptions {
    return { framing, open, close, write };
  }

  /** Logs out without waiting for the answer. The link is its owner's to close. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.deleteSessionRetries(0);
  }
}

function closeTransport(link: Link): Promise<void> {
  return link.close();
}

function hostOf(protocol: IpProtocol, ip: string): string {
  return protocol === "ipv6" && ip.includes(":") ? `[${ip}]` : ip;
}
