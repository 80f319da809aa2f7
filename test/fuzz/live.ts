/** Targets that feed damaged messages to a running agent or client, in virtual time. */
import { deepStrictEqual, strictEqual } from "node:assert";
import { createAgent, defineNode, memoryTransport } from "@xrce/agent";
import { cbor, connect, XrceError } from "@xrce/client";
import { runVirtually, sleep } from "../simulation/clock.ts";
import { CONVERSATIONS, fixture, MESSAGES } from "./corpus.ts";
import { mutate } from "./mutate.ts";

const HEADER_SIZE = 4;
const ROUNDS = 8;
/** Called by its name, since `client.node` loads a module, which takes real time. */
const METHOD = "nodes/d/echo_seq";
const references = String(fixture("traces/probe.refs"));
const numbers = [
  ["a", "u32"],
  ["b", "u16"],
  ["c", "u8"],
];

/** Named as the recorded firmware expects. */
const nodes = {
  d: defineNode(
    { methods: { echo_seq: { args: numbers, returns: numbers } }, variables: { level: { type: "u8" } } },
    (node) => (node.set("level", 1), { methods: { echo_seq: (a, b, c) => [a, b, c] } }),
  ),
};

export const LIVE = [
  live("live agent, from firmware", 150, async ({ agent, damage }, random) => {
    const replay = await addReplay(agent);
    for (let round = 0; round < ROUNDS; round++) {
      for (const { client, from, bytes } of random.pick(CONVERSATIONS)) {
        if (from === "client") replay(`${client}${round % 2}`, damage(bytes));
        if (random.chance(0.1)) await sleep(random.pick([1, 1, 300]));
      }
    }
  }),
  live("live agent, from our client", 20, ({ memory, damage }) =>
    useClient(() => tampered(memory.connect(), damage, (message) => message)),
  ),
  live("live client", 30, ({ memory, damage }) =>
    useClient(() => tampered(memory.connect(), (message) => message, damage)),
  ),
];

/** Adds a listener, and returns the function that plays it a message from a named peer. */
export async function addReplay(agent) {
  const peers = {};
  const peerNamed = (id) => (peers[id] ??= { id, busy: false, send() {} });
  let events;
  await agent.listen(async (given) => {
    events = given;
    return { url: "replay:", recall: peerNamed, close: async () => {} };
  });
  return (id, message) => events.message(peerNamed(id), message);
}

/** Only damaged messages count as inputs. After the episode, the agent must serve a newcomer and leave no timer. */
function live(name, share, episode) {
  const fuzz = (random, tally) =>
    runVirtually(random, async () => {
      const memory = memoryTransport({ mtu: 512 });
      const agent = await createAgent({ name, listen: [memory.listen], nodes, references });
      const odds = random.pick([0.1, 0.3, 0.6]);
      const damage = (message) => {
        if (!random.chance(odds)) return message;
        tally.inputs++;
        // Mostly the header stays, or few messages would find their session.
        const kept = random.chance(0.8) ? HEADER_SIZE : 0;
        return Buffer.concat([message.subarray(0, kept), mutate(random, message.subarray(kept), MESSAGES)]);
      };
      await episode({ agent, memory, damage }, random);

      const newcomer = await connect(memory.connect());
      deepStrictEqual(await newcomer.request(METHOD, [1, 2, 3], { type: cbor }), [0, 1, 2, 3]);
      await agent.status();
      await newcomer.close();
      await agent.close();
      strictEqual(agent.stats.sessions, 0);
      await sleep(1000);
    });
  return { name, share, fuzz };
}

/** Anything may fail, but only with an XrceError, and everything must end. */
async function useClient(dial) {
  const options = { type: cbor, timeout: 300 };
  const tolerate = (error) => {
    if (!(error instanceof XrceError)) throw error;
  };
  const client = await connect(dial).catch(tolerate);
  if (!client) return;
  const uses = [
    async () => {
      const samples = await client.subscribe("topic", options);
      const publisher = await client.publisher("topic", options);
      await publisher.write("long".repeat(300), options);
      await samples.take(options);
      await Promise.all([samples.close(), publisher.close(options)]);
    },
    async () => {
      const service = await client.serve("echo", (request) => request, options);
      await client.request("echo", [1, "two"], options);
      await service.close(options);
    },
    async () => {
      await client.request(METHOD, [1, 2, 3], options);
      await (
        await client.subscribe("nodes/d/level", { ...options, durability: "transient-local" })
      ).take(options);
    },
    () => client.clockOffset(options),
  ];
  for (let round = 0; round < 3; round++) await Promise.all(uses.map((use) => use().catch(tolerate)));
  await client.close(options);
}

function tampered(link, outgoing, incoming) {
  const { url, mtu } = link;
  const outer = {
    url,
    mtu,
    busy: false,
    send: (message) => link.send(outgoing(message)),
    close: () => link.close(),
  };
  link.onMessage = (message) => outer.onMessage(incoming(message));
  link.onClose = (cause) => outer.onClose(cause);
  return outer;
}
