/** The messages of XRCE discovery: a client asks with GET_INFO, and an agent answers with INFO and its locators. */
import { isIPv4, SocketAddress } from "node:net";
import {
  AGENT_OBJECT,
  decodeMessage,
  encodeControl,
  type GetInfo,
  type Info,
  type Locator,
  NO_SESSION,
  type SessionAddress,
  Status,
  XrceError,
} from "@xrce/protocol";
import { type AgentEndpoint, canOffer } from "../endpoints.ts";
import { octetsOf } from "../network.ts";
import type { AgentAddress } from "../types.ts";

export const XRCE_GROUP = "239.255.0.2";
export const XRCE_PORT = 7400;

const REQUEST_ID = 9;
const CONFIGURATION_AND_ACTIVITY = 0x03;
/** This bit is our extension, which other agents ignore. It asks for a description in place of addresses. */
const DESCRIPTION = 0x8000_0000;
/** eProsima's C client reads no more locators than this. Four of the largest also fit its buffer of 200 bytes. */
const MAX_LOCATORS = 4;

export type DiscoveryQuestion = SessionAddress & GetInfo;

export function encodeQuestion({ described = false } = {}): Uint8Array {
  const mask = CONFIGURATION_AND_ACTIVITY + (described ? DESCRIPTION : 0);
  return encodeControl(NO_SESSION, { type: "GET_INFO", requestId: REQUEST_ID, objectId: AGENT_OBJECT, mask });
}

/** Decodes a GET_INFO message, and throws MALFORMED for anything else. */
export function decodeQuestion(datagram: Uint8Array): DiscoveryQuestion {
  const { sessionId, key, submessages } = decodeMessage(datagram);
  const first = submessages.at(0);
  if (first?.type === "GET_INFO") return { sessionId, key, ...first };
  throw new XrceError(
    "MALFORMED",
    first?.type === "MALFORMED"
      ? first.reason
      : `expected GET_INFO, but got ${first?.type ?? "no submessage"}`,
  );
}

export function wantsDescription({ mask }: DiscoveryQuestion): boolean {
  return (mask & DESCRIPTION) !== 0;
}

export function encodeAnswer(question: DiscoveryQuestion, locators: readonly Locator[]): Uint8Array {
  const { requestId, objectId } = question;
  return encodeControl(question, {
    type: "INFO",
    requestId,
    objectId,
    status: Status.ok,
    hasSession: false,
    availability: 1,
    locators,
  });
}

/** A locator does not name its transport. Clients assume UDP, so TCP is offered only if there is no UDP. */
export function locatorsOf(endpoints: AgentEndpoint[]): Locator[] {
  const scheme = endpoints.some((each) => each.scheme === "udp") ? "udp" : "tcp";
  return endpoints
    .filter((each) => each.scheme === scheme)
    .slice(0, MAX_LOCATORS)
    .map(({ address, port }) => ({
      address: isIPv4(address) ? octetsOf(address) : ipv6Bytes(address),
      port,
    }));
}

export interface DiscoveryAnswer {
  /** The addresses offered, without those that cannot be meant for us, such as another machine's loopback. */
  readonly addresses: AgentAddress[];
  /** The `key=value` entries of the agent's description, if it sent one. */
  readonly entries: string[];
}

export function decodeAnswer(datagram: Uint8Array, source: string): DiscoveryAnswer | undefined {
  const locators = infoIn(datagram)?.locators;
  return (
    locators && {
      addresses: locators.flatMap(addressOf).filter(({ address }) => canOffer(source, address)),
      entries: locators.filter((locator) => typeof locator === "string"),
    }
  );
}

function infoIn(datagram: Uint8Array): Info | undefined {
  try {
    return decodeMessage(datagram).submessages.find((submessage) => submessage.type === "INFO");
  } catch {
    return undefined;
  }
}

function addressOf(locator: Locator): AgentAddress | [] {
  if (typeof locator === "string" || locator.port < 1 || locator.port > 0xffff) return [];
  const { address: bytes, port } = locator;
  if (bytes.length === 4) return { address: bytes.join("."), port };
  if (bytes.length !== 16) return [];
  const address = Buffer.from(bytes)
    .toString("hex")
    .replace(/.{4}(?!$)/g, "$&:");
  return { address: new SocketAddress({ address, family: "ipv6" }).address, port };
}

function ipv6Bytes(address: string): Uint8Array {
  const [head, tail = []] = address.split("::").map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return Buffer.from(groups.map((group) => group.padStart(4, "0")).join(""), "hex");
}
