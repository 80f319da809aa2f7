import {
  COOKIE,
  type CreateClient,
  isSessionless,
  MAJOR_VERSION,
  MIN_MTU,
  Property,
  type SessionAddress,
  Status,
} from "@xrce/protocol";
import { Refusal } from "./refusal.ts";

/** What a client says of itself in CREATE_CLIENT. */
export interface ClientInfo {
  readonly address: SessionAddress;
  readonly mtu: number;
  /** Present if, and only if, the client speaks our extensions. */
  readonly maxSampleSize?: number;
  readonly nonce?: string;
  /** The nonce of the session that it wants to go on with. */
  readonly resumes?: string;
  readonly livelinessTimeout?: number;
  readonly deliversToItself: boolean;
  /** Whether it says that it is one of the commands, or the console. */
  readonly isTool?: boolean;
}

const LONGEST_NONCE = 64;

export function readClientInfo(greeting: CreateClient, maxMtu: number): ClientInfo {
  const { cookie, majorVersion, key, sessionId, mtu, properties } = greeting;
  if (cookie !== COOKIE) throw new Refusal(Status.invalidData, "this is not an XRCE client");
  if (majorVersion !== MAJOR_VERSION) {
    throw new Refusal(Status.incompatible, `it speaks XRCE ${majorVersion}, and the agent ${MAJOR_VERSION}`);
  }
  if (key === 0) throw new Refusal(Status.invalidData, "its key is 0; give it any other");
  if (isSessionless(sessionId))
    throw new Refusal(Status.invalidData, `session id ${sessionId} is reserved; use 0x81`);
  if (mtu < MIN_MTU)
    throw new Refusal(Status.invalidData, `its MTU is ${mtu}; raise it to at least ${MIN_MTU}`);

  const positive = (name: string): number | undefined => {
    const value = Number(properties.get(name));
    return value > 0 && value < Infinity ? value : undefined;
  };
  return {
    address: { sessionId, key },
    mtu: Math.min(mtu, maxMtu),
    maxSampleSize: positive(Property.maxSampleSize),
    nonce: properties.get(Property.nonce)?.slice(0, LONGEST_NONCE),
    resumes: properties.get(Property.resume),
    livelinessTimeout: positive(Property.hardLiveliness),
    deliversToItself: properties.get(Property.sharedMemory) === "1",
    isTool: properties.get(Property.tool) === "1",
  };
}
