import { RateLimiter } from "@xrce/common";
import { messageOf } from "@xrce/protocol";
import { isLoopback } from "@xrce/transports";
import type { AnnouncedAgent } from "../announced-agent.ts";
import { endpointsOn } from "../endpoints.ts";
import type { DatagramPort } from "../host.ts";
import type { LocalNetwork } from "../network.ts";
import type { AgentAddress } from "../types.ts";
import {
  decodeQuestion,
  type DiscoveryQuestion,
  encodeAnswer,
  locatorsOf,
  wantsDescription,
  XRCE_GROUP,
} from "./messages.ts";

const ANSWERS_TO_EACH = 20;
const ANSWERS_IN_ALL = 200;

/**
 * Answers XRCE discovery on one network. Each network needs sockets of its own, because Node cannot tell on which
 * interface a datagram arrived.
 */
export class XrceResponder {
  readonly #agent: AnnouncedAgent;
  readonly #network: LocalNetwork;
  readonly #limit = new RateLimiter(ANSWERS_TO_EACH, ANSWERS_IN_ALL);
  readonly #routeLimit = new RateLimiter(ANSWERS_TO_EACH, ANSWERS_IN_ALL);
  #unicast: DatagramPort | undefined;
  #multicast: DatagramPort | undefined;

  private constructor(agent: AnnouncedAgent, network: LocalNetwork) {
    this.#agent = agent;
    this.#network = network;
  }

  static async open(agent: AnnouncedAgent, network: LocalNetwork, port: number): Promise<XrceResponder> {
    const { host } = agent;
    const responder = new XrceResponder(agent, network);
    try {
      responder.#unicast = await host.bind({ address: network.address, port }, responder.#receive);
      responder.#multicast = await host.bind(
        { address: XRCE_GROUP, port, via: network },
        responder.#receiveMulticast,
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

  /**
   * The group's traffic from every interface arrives at every responder. So that only one answers, each takes the
   * questions from its own subnet, and those from beyond a router if the answer would leave by its interface.
   */
  readonly #receiveMulticast = (datagram: Uint8Array, source: AgentAddress): void => {
    if (this.#network.contains(source.address)) return this.#receive(datagram, source);
    const { host, networks } = this.#agent;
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
      return this.#agent.malformed(source, `XRCE discovery: ${messageOf(error)}`);
    }
    if (this.#limit.allows(source.address)) this.#answer(question, source);
  };

  #answer(question: DiscoveryQuestion, client: AgentAddress): void {
    const network = this.#network;
    const local = isLoopback(client.address) || client.address === network.address;
    const locators = wantsDescription(question)
      ? this.#agent.entries(network, network.contains(client.address) ? network.cidr : `${client.address}/32`)
      : locatorsOf(endpointsOn(network, this.#agent.urls(), local));
    if (locators.length > 0) void this.#unicast?.send(encodeAnswer(question, locators), client);
  }
}
