// A node that tells what its agent holds on to. Resident memory also rises and falls with the garbage.
import { Session } from "node:inspector/promises";
import { defineNode } from "../../../dist/agent.js";

const MEASURE = {
  expression: "(({ heapUsed, external }) => heapUsed + external)(process.memoryUsage())",
  returnByValue: true,
};

/** The heap and the buffers of one thread, after a full collection. */
async function bytesOf(post) {
  await post("HeapProfiler.collectGarbage");
  return (await post("Runtime.evaluate", MEASURE)).result.value;
}

function postTo(session, sessionId) {
  return (method, params) =>
    new Promise((resolve) => {
      session.once("NodeWorker.receivedMessageFromWorker", ({ params }) =>
        resolve(JSON.parse(params.message).result),
      );
      void session.post("NodeWorker.sendMessageToWorker", {
        sessionId,
        message: JSON.stringify({ id: 1, method, params }),
      });
    });
}

async function bytes() {
  const session = new Session();
  const threads = [session.post.bind(session)];
  session.connect();
  session.on("NodeWorker.attachedToWorker", ({ params }) => threads.push(postTo(session, params.sessionId)));
  await session.post("NodeWorker.enable", { waitForDebuggerOnStart: false });
  let sum = 0;
  for (const post of threads) sum += await bytesOf(post);
  session.disconnect();
  return [sum, threads.length];
}

export default defineNode(
  {
    methods: {
      bytes: {
        returns: [
          ["bytes", "f64"],
          ["threads", "u8"],
        ],
      },
    },
  },
  () => ({ methods: { bytes } }),
);
