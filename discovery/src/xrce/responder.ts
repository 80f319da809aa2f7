import { RateLimiter } from "@xrce/common";
import { messageOf } from "@xrce/protocol";
import { isLoopback } from "@xrce/transports";
import { endpointsOn } from "../endpoints.ts";
import type { Port } from "../host.ts";
import type { Network } from "../network.ts";
import type { Profile } from "../profile.ts";
import type { AgentAddress } from "../types.ts";
import {
  decodeQuestion,
  encodeAnswer,
  locatorsOf,
  type Question,
  wantsDescription,
  XRCE_GROUP,
} from "./messages.ts";

const ANSWERS_TO_EACH = 20;
const ANSWERS_IN_ALL = 200;

/** Answers XRCE discovery on one network. Node cannot tell where a datagram arrived, hence a socket for each. */
export class Responder {
  readonly #profile: Profile;
  readonly #network: Network;
  readonly #limit = new RateLimiter(ANSWERS_TO_EACH, ANSWERS_IN_ALL);
  readonly #routeLimit = new RateLimiter(ANSWERS_TO_EACH, ANSWERS_IN_ALL);
  #unicast: Port | undefined;
  #multicast: Port | undefined;

  private constructor(profile: Profile, network: Network) {
    this.#profile = profile;
    this.#network = network;
  }

  static async open(profile: Profile, network: Network, port: number): Promise<Responder> {
    const { host } = profile;
    const responder = new Responder(profile, network);
    try {
      responder.#unicast = await host.bind({ address: network.address, port }, responder.#receive);
      responder.#multicast = await host.bind(
        { address: XRCE_GROUP, port, via: network },
        responder.#overhear,
      );
    } catch (error) {
      await responder.close();
      throw error;
    }
    return responder;
  }

  async close(): Promise<void> {
    await Promise.all([this.#unicast?.close(), this.#multicast?.close()]);
  }

  /** The group's traffic from every interface arrives here. Ours is what we would route an answer to. */
  readonly #overhear = (datagram: Uint8Array, source: AgentAddress): void => {
    if (this.#network.contains(source.address)) return this.#receive(datagram, source);
    const { host, networks } = this.#profile;
    if (networks.some((other) => other.contains(source.address))) return;
    if (!this.#routeLimit.allows(source.address)) return;
    void host
      .routeTo(source)
      .then((ours) => ours === this.#network.address && this.#receive(datagram, source));
  };

  readonly #receive = (datagram: Uint8Array, source: AgentAddress): void => {
    let question;
    try {
      question = decodeQuestion(datagram);
    } catch (error) {
      return this.#profile.malformed(source, `XRCE discovery: ${messageOf(error)}`);
    }
    if (this.#limit.allows(source.address)) this.#answer(question, source);
  };

  #answer(question: Question, asker: AgentAddress): void {
    const network = this.#network;
    const local = isLoopback(asker.address) || asker.address === network.address;
    const locators = wantsDescription(question)
      ? this.#profile.entries(network, network.contains(asker.address) ? network.cidr : `${asker.address}/32`)
      : locatorsOf(endpointsOn(network, this.#profile.urls(), local));
    if (locators.length > 0) void this.#unicast?.send(encodeAnswer(question, locators), asker);
  }
}
