// Each push goes past some default limits, in the way that costs the agent the most memory.
import { encodeSubmessage, UNLIMITED_SAMPLES } from "@xrce/protocol";
import { DEFAULT_LIMITS } from "../../agent/dist/settings/limits.js";
import { ITEM_OVERHEAD } from "../../agent/dist/broker/quota.js";
import { KEEP_ALL, RELIABLE, write } from "./crowd.js";

const { sessions, entities, streamsPerClient, queuedBytes, pendingCalls, requestSize } = DEFAULT_LIMITS;
const MIB = 1024 * 1024;
const ONE_BYTE = new Uint8Array(1);
const READ_ALL = { maxSamples: UNLIMITED_SAMPLES, maxElapsedTime: 0, maxBytesPerSecond: 0, minPacePeriod: 0 };
/** The number of samples that one reader's queue holds. */
const QUEUE_LENGTH = 16_384;
const BATCH = 1024;

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
/** As long as a name may be, in characters that take two bytes each in memory. */
const longName = (index) => `Ω${index}`.padEnd(1024, "x");

async function repeat(count, step) {
  for (let index = 0; index < count; index++) await step(index);
}

/** Returns a client with a writer, whose reader never asks for data. */
async function hoarder(crowd, name) {
  const client = await crowd.join();
  const topic = await client.topic(name);
  await client.reader(topic);
  return { client, writer: await client.writer(topic) };
}

/** In the order in which they are applied together: whatever needs entities or sessions comes before they run out. */
export const PUSHES = {
  async "requests to a node"(crowd) {
    // One CBOR array, full of empty maps, which are a byte each here and an object each when decoded.
    const request = Buffer.alloc(requestSize, 0xa0);
    request.writeUInt16BE(0x819a);
    request.writeUInt32BE(requestSize - 6, 2);
    const client = await crowd.join();
    const names = { requestType: "xrce::Cbor", replyType: "xrce::Cbor" };
    const requester = await client.service("requester", "nodes/slow/sum", names);
    await repeat(4, (index) => {
      const { id, flags, payload } = encodeSubmessage(write(requester, request, 10 + index));
      return client.sendFragments(Buffer.concat([Uint8Array.of(id, flags, 0, 0), payload]), true);
    });
  },

  "small samples in large messages": (crowd) =>
    repeat(2, async (index) => {
      const { client, writer } = await hoarder(crowd, `padded ${index}`);
      const unread = await client.writer(await client.topic("unread"));
      const padding = write(unread, new Uint8Array(60_000));
      await repeat(4000, () => client.send([write(writer, ONE_BYTE), padding]));
    }),

  "queued samples": (crowd) =>
    repeat(queuedBytes / (ITEM_OVERHEAD * QUEUE_LENGTH) + 1, async (index) => {
      const { client, writer } = await hoarder(crowd, `hoard ${index}`);
      const batch = times(BATCH, () => write(writer, ONE_BYTE));
      await repeat(QUEUE_LENGTH / BATCH, () => client.send(batch));
    }),

  "pending calls": (crowd) =>
    repeat(queuedBytes / (6 * ITEM_OVERHEAD * pendingCalls) + 1, async (index) => {
      const client = await crowd.join();
      await client.service("replier", `deaf ${index}`);
      const requester = await client.service("requester", `deaf ${index}`);
      await repeat(pendingCalls / BATCH + 1, (batch) =>
        client.send(times(BATCH, (call) => write(requester, ONE_BYTE, 10 + batch * BATCH + call))),
      );
    }),

  async "unfinished fragments"(crowd) {
    const bytes = new Uint8Array(15 * MIB);
    await repeat(queuedBytes / bytes.length + 1, async () =>
      (await crowd.createSession()).sendFragments(bytes, false),
    );
  },

  "unacknowledged answers": (crowd) =>
    repeat(queuedBytes / (ITEM_OVERHEAD * QUEUE_LENGTH) + 4, async () => {
      const client = await crowd.createSession();
      const batch = times(1000, () => ({ type: "DELETE", requestId: 10, objectId: 0x12, callOnly: false }));
      await repeat(16, () => client.send(batch, RELIABLE));
    }),

  "unacknowledged samples": async (crowd) => {
    const author = await crowd.join();
    const writer = await author.writer(await author.topic("broadcast"));
    await repeat(8, async () => {
      const client = await crowd.join();
      const topic = await client.topic("broadcast");
      await repeat(100, async (index) => {
        const objectId = await client.reader(topic, { ...KEEP_ALL, history: "keep-last", depth: 1 });
        const read = {
          type: "READ_DATA",
          requestId: 10,
          objectId,
          stream: RELIABLE + index,
          control: READ_ALL,
        };
        await client.send([read]);
      });
    });
    await repeat(20, () => author.send([write(writer, new Uint8Array(60_000))]));
  },

  "endpoints on one topic": (crowd) =>
    repeat(2, async () => {
      const client = await crowd.join();
      const topic = await client.topic("popular");
      await repeat(2048, () => Promise.all([client.writer(topic), client.reader(topic)]));
    }),

  "entities with long names": (crowd) =>
    repeat(entities / 4096 + 1, async (number) => {
      const client = await crowd.join();
      await repeat(4096, (index) => {
        const name = longName(`${number} ${index}`);
        const names = {
          requestType: name,
          replyType: name,
          requestTopic: name,
          replyTopic: `${name.slice(1)}y`,
        };
        return client.service("replier", name, names);
      });
    }),

  entities: (crowd) =>
    repeat(entities / 8192 + 1, async (number) => {
      const client = await crowd.join();
      await repeat(2731, async (index) => {
        const topic = await client.topic(`topic ${number} ${index}`);
        await Promise.all([client.writer(topic), client.reader(topic)]);
      });
    }),

  streams: (crowd) =>
    repeat(sessions / 4, async () => {
      const client = await crowd.createSession();
      await repeat(streamsPerClient, (index) => client.send([], RELIABLE + index));
    }),

  sessions: (crowd) => repeat(sessions, async () => (await crowd.createSession()).send([], RELIABLE)),
};
