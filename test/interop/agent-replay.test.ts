import { once } from "node:events";
import { connect } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import FakeTimers from "@sinonjs/fake-timers";
import { isReliable, kindOf, ObjectKind, readHeader, SAMPLE_IDENTITY_SIZE } from "@xrce/protocol";
import { expect } from "chai";
import { dummy } from "../../agent/src/drivers/dummy/index.ts";
import { closeLater, eventually, expectSample, startAgent } from "../support/harness.ts";
import { deviceFolder, plugBoard } from "../support/pty.ts";
import { hasOurAgent, hex, Listener, readTrace, REFERENCES, TRACES } from "./traces.ts";

const VIRTUAL_PATIENCE_MS = 3000;

describe("the agent, hearing recorded clients", () => {
  // Discovery is addressed to a port of its own.
  for (const trace of TRACES.filter((name) => name !== "discovery" && !name.endsWith("-bytes"))) {
    it(`answers ${trace} as recorded`, () => replayInMemory(trace));
  }

  it("gives the statuses of the creation-mode table", async () => {
    const { a } = await replayInMemory("creation-modes");
    const table = a.said.filter(({ type, via }) => type === "STATUS" && via !== 0).slice(1);
    expect(hex(table.map(({ status }) => status))).to.equal("00820181000100840084");
  });

  for (const [history, index, size] of [
    [4, 1, 16],
    [8, 0, 2000],
    [32, 0, 8000],
  ]) {
    it(`finds a history of ${history}, and sends only what fits it`, async () => {
      const [reader] = Object.values(await replayInMemory(`xrce-agent-history-${history}`));
      const samples = reader.said.filter(({ type }) => type === "DATA");
      expect(samples).to.have.length(1);
      expectSample(samples[0].data, index, size);
    });
  }

  it("answers tcp-bytes over TCP", async () => {
    const { agent } = await startAgent({ listen: ["tcp://127.0.0.1:0"] });
    const socket = connect({ host: "127.0.0.1", port: new URL(agent.urls.at(-1)).port, noDelay: true });
    closeLater({ close: () => socket.destroy() });
    await once(socket, "connect");
    await replay("tcp-bytes", eventually, (receive) => {
      socket.on("data", receive);
      return (bytes) => socket.write(bytes);
    });
  });

  it("answers serial-bytes over a pseudoterminal", async () => {
    const path = closeLater(deviceFolder()).path("board");
    const { port } = closeLater(await plugBoard(path));
    const { logs } = await startAgent({ listen: [`serial:${path}`] });
    await eventually(() => logs.some(({ message }) => message.startsWith("Opened")));
    await replay("serial-bytes", eventually, (receive) => {
      port.onData = receive;
      return (bytes) => port.write(bytes);
    });
  });
});

/** In virtual time, so that the agent's timers ring only when the recording waits for them. */
async function replayInMemory(trace) {
  const clock = FakeTimers.install({
    toFake: ["setTimeout", "clearTimeout", "setInterval", "clearInterval", "performance"],
  });
  closeLater({ close: () => clock.uninstall() });
  const { link: openLink } = await startAgent({ references: REFERENCES, nodes: { d: dummy("") } });

  async function until(condition) {
    for (let waited = 0; !condition() && waited < VIRTUAL_PATIENCE_MS; waited++) {
      await nextTurn();
      clock.tick(1);
    }
  }
  return replay(trace, until, (receive) => {
    const link = closeLater(openLink());
    link.onMessage = receive;
    return (bytes) => link.send(bytes);
  });
}

/**
 * Sends each client line once the agent has said what came before it, and expects it to be the
 * same. `open` connects a client and returns its way to send. Returns what each client heard.
 */
async function replay(trace, until, open) {
  const clients = {};
  for (const { client: name, from, bytes, messages, says } of readTrace(trace)) {
    const client = (clients[name] ??= newClient(trace, open));
    if (from === "client") {
      client.send(withLiveIdentities(bytes, client));
      await nextTurn();
      continue;
    }
    client.recorded.push(...says);
    // The history probe says nothing, yet the client's acknowledgements answer its very messages.
    const awaited = hasOurAgent(trace) ? reliableSequences(messages) : [];
    const caughtUp = () =>
      client.said.length >= client.recorded.length &&
      awaited.every((sequence) => reliableSequences(client.messages).includes(sequence));
    await until(caughtUp);
    const heard = client.said.slice(0, client.recorded.length);
    expect(heard.map(essence), name).to.deep.equal(client.recorded.map(essence));
    expect(caughtUp(), `${name} gets a message like ${hex(bytes)}`).to.be.true;
  }
  for (const { said, recorded } of Object.values(clients)) expect(said.slice(recorded.length)).to.be.empty;
  return clients;
}

function newClient(trace, open) {
  const listener = new Listener(trace);
  const { said, messages } = listener;
  return { said, messages, recorded: [], send: open((bytes) => listener.hear(bytes)) };
}

function reliableSequences(messages) {
  return messages.map(readHeader).flatMap(({ stream, sequence }) => (isReliable(stream) ? [sequence] : []));
}

function isRequest({ type, objectId }) {
  return type === "DATA" && kindOf(objectId) === ObjectKind.replier;
}

/** A replier quotes the identity of the request, which each agent makes up for itself. */
function withLiveIdentities(bytes, { recorded, said }) {
  const identities = (submessages) =>
    submessages.filter(isRequest).map(({ data }) => data.subarray(0, SAMPLE_IDENTITY_SIZE));
  const live = identities(said);
  const patched = Buffer.from(bytes);
  identities(recorded).forEach((identity, index) => {
    const at = bytes.indexOf(identity);
    if (at >= 0) patched.set(live[index], at);
  });
  return patched;
}

/** Leaves out what may differ between agents: their clocks, their sample identities, and our extensions. */
function essence(submessage) {
  const { transmit, receive, reason, properties, data = [], ...fields } = submessage;
  return { ...fields, data: hex(data.slice(isRequest(submessage) ? SAMPLE_IDENTITY_SIZE : 0)) };
}
