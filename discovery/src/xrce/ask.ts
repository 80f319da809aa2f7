/** Discovery in the manner of eProsima's C client: a fixed number of plain GET_INFO questions, and no mDNS. */
import { messageOf, XrceError } from "@xrce/protocol";
import {
  ANY_PORT,
  type DatagramBinding,
  type Host,
  type DatagramPort,
  type Receive,
  resolveAgent,
} from "../host.ts";
import type { AgentAddress, OnAgentFound } from "../types.ts";
import { decodeAnswer, encodeQuestion, XRCE_GROUP, XRCE_PORT } from "./messages.ts";

const MAX_REMEMBERED = 4096;
const MAX_PERIOD = 2 ** 31 - 1;

/** Asks `agents`, or without them the group on every interface, and reports each address once. */
export async function askForAgents(
  host: Host,
  attempts: number,
  period: number,
  onAgent: OnAgentFound,
  agents?: readonly AgentAddress[],
): Promise<void> {
  if (!(attempts >= 0 && period >= 0 && period <= MAX_PERIOD)) {
    throw new XrceError(
      "INVALID_ARGUMENT",
      `Cannot make ${attempts} attempts ${period} ms apart; give a count and a time`,
    );
  }
  const targets = agents
    ? await Promise.all(agents.map((agent) => resolveAgent(host, agent)))
    : [{ address: XRCE_GROUP, port: XRCE_PORT }];
  const bindings: DatagramBinding[] = agents
    ? [ANY_PORT]
    : host.networks().map((via) => ({ address: via.address, port: 0, via }));

  const reported = new Set<string>();
  let outcome: { error: unknown } | "found" | undefined;
  let wake = (): void => {};
  const receive: Receive = (datagram, source) => {
    for (const agent of decodeAnswer(datagram, source.address)?.addresses ?? []) {
      const key = `${agent.address} ${agent.port}`;
      if (outcome || reported.has(key)) continue;
      if (reported.size < MAX_REMEMBERED) reported.add(key);
      try {
        if (onAgent(agent) === true) outcome = "found";
      } catch (error) {
        outcome = { error };
      }
    }
    if (outcome) wake();
  };

  const ports = await bindAny(host, bindings, receive);
  const question = encodeQuestion();
  for (let attempt = 0; attempt < attempts && !outcome; attempt++) {
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, period);
      wake = () => resolve(clearTimeout(timer));
      for (const port of ports) for (const target of targets) void port.send(question, target);
    });
  }
  await Promise.all(ports.map((port) => port.close()));
  if (typeof outcome === "object") throw outcome.error;
}

/** One interface that refuses does not spoil the search on the others. */
async function bindAny(host: Host, bindings: DatagramBinding[], receive: Receive): Promise<DatagramPort[]> {
  let reason = "no interface is up";
  const ports = [];
  for (const binding of bindings) {
    try {
      ports.push(await host.bind(binding, receive));
    } catch (error) {
      reason = messageOf(error);
    }
  }
  if (ports.length === 0) throw new XrceError("LINK_FAILED", `Cannot look for agents: ${reason}`);
  return ports;
}
