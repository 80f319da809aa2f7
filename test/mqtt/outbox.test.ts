import { expect } from "chai";
import fc from "fast-check";
import { MqttOutbox } from "../../agent/src/bridges/mqtt/outbox.ts";
import { Diagnostics } from "../../agent/src/status/diagnostics.ts";
import { SILENT } from "../../agent/src/status/log.ts";
import { range } from "../support/harness.ts";
import { mostInOneTurn } from "./turns.ts";

/** An outbox, and a broker that acknowledges when the test says so. */
function rig(window = 3) {
  const outbox = new MqttOutbox();
  const [ledger, keptLedger] = range(2).map(() => new Diagnostics(SILENT).ledger({}));
  const [taken, retained] = [[], new Map()];
  let pending = [];
  const message = (topic, payload) => ({
    topic,
    payload: Buffer.from(payload),
    qos: 1,
    retain: false,
    ledger,
  });
  return {
    outbox,
    taken,
    retained,
    drops: ledger.counts,
    keptDrops: keptLedger.counts,
    send: (payload) => outbox.send(message("data", payload)),
    keep: (topic, payload) => outbox.keep({ ...message(topic, payload), ledger: keptLedger }),
    connect: () => outbox.attach({ window, busy: false, publish: (...sent) => pending.push(sent) }),
    disconnect() {
      outbox.flush();
      outbox.detach();
      pending = [];
    },
    isSending(text) {
      outbox.flush();
      return pending.some(([{ payload }]) => String(payload) === text);
    },
    acknowledge(refusal = undefined) {
      outbox.flush();
      expect(pending.length).to.be.at.most(window);
      const [{ topic, payload, retain }, settle] = pending.shift() ?? [{}];
      if (retain) retained.set(topic, String(payload));
      else if (payload && !refusal) taken.push(String(payload));
      settle?.(refusal);
      return settle !== undefined;
    },
  };
}

describe("MQTT's outbox", () => {
  it("delivers or counts every message, in order, and leaves the latest state retained", () => {
    const steps = fc.array(fc.constantFrom("send", "keep", "withdraw", "acknowledge", "refuse", "toggle"), {
      size: "large",
    });
    const property = fc.property(steps, (plan) => {
      const { outbox, send, keep, connect, disconnect, acknowledge, taken, retained, drops, keptDrops } =
        rig();
      let [sent, state] = [0, ""];
      const actions = {
        send: () => send(String(sent++)),
        keep: (index) => keep("state", (state = `version ${index}`)),
        withdraw: () => keep("state", (state = "")),
        acknowledge: () => acknowledge(),
        refuse: () => !plan.includes("keep") && acknowledge("no"),
        toggle: () => (outbox.online ? disconnect() : connect()),
      };
      plan.forEach((step, index) => actions[step](index));
      if (!outbox.online) connect();
      while (acknowledge());
      // What was set aside comes with the next connection.
      if (keptDrops.refused) connect(disconnect());
      while (acknowledge());

      expect(taken.length + (drops.refused ?? 0)).to.equal(sent);
      expect(taken.map(Number)).to.deep.equal([...new Set(taken.map(Number))].sort((a, b) => a - b));
      expect(retained.get("state") ?? "").to.equal(state);
      expect(outbox.length).to.equal(0);
    });
    fc.assert(property, { seed: 8, numRuns: 200 });
  });

  it("keeps the newest 16,384 messages, and says whether the broker was away or slow", () => {
    const { outbox, send, connect, acknowledge, taken, drops } = rig();
    for (const index of range(16_390)) send(String(index));
    connect();
    send("last");
    acknowledge();
    expect({ drops, taken, length: outbox.length }).to.deep.equal({
      drops: { "bridge-down": 6, "queue-full": 1 },
      taken: ["7"],
      length: 16_383,
    });
  });

  it("keeps 32 MiB", () => {
    const { outbox, send, drops } = rig();
    range(10).forEach(() => send(new ArrayBuffer(4 * 1024 * 1024)));
    expect([outbox.length, drops]).to.deep.equal([8, { "bridge-down": 2 }]);
  });

  /** Runs against a broker that hangs up on each `poison`, and loses the acknowledgements that it owed. */
  function outlast(poison, { connect, disconnect, acknowledge, isSending }) {
    let hangUps = 0;
    connect();
    do {
      while (isSending(poison) && ++hangUps < 20) connect(disconnect());
    } while (acknowledge());
    return hangUps;
  }

  it("gives up a message on which the broker keeps hanging up, and no other", () => {
    const { send, taken, drops, ...broker } = rig();
    ["a", "poison", "b", "c"].forEach(send);
    const hangUps = outlast("poison", broker);
    expect({ taken, drops, hangUps }).to.deep.equal({
      taken: ["a", "b", "c"],
      drops: { refused: 1 },
      hangUps: 3,
    });
  });

  it("sets aside a retained message that would block all others, until the broker restarts", () => {
    const { send, keep, taken, retained, keptDrops, ...broker } = rig();
    keep("status", "up");
    keep("metadata", "poison");
    send("a");
    expect(outlast("poison", broker)).to.equal(3);
    expect([taken, [...retained.keys()], keptDrops]).to.deep.equal([["a"], ["status"], { refused: 1 }]);
    broker.disconnect();
    expect(outlast("poison", broker)).to.equal(1);
    broker.disconnect();
    outlast("nothing", broker);
    expect(retained.get("metadata")).to.equal("poison");
  });

  it("forgets that the broker hung up on a retained message once it has taken it", () => {
    const { keep, connect, disconnect, acknowledge, keptDrops } = rig();
    keep("status", "up");
    for (let restart = 0; restart < 5; restart++) {
      disconnect(connect());
      connect();
      expect(acknowledge()).to.equal(true);
      disconnect();
    }
    expect(keptDrops).to.deep.equal({});
  });

  it("sends a long queue over several turns, also at QoS 0, which awaits no acknowledgement", async () => {
    const { outbox, send } = rig();
    let sent = 0;
    range(10_000).forEach(() => send("x"));
    outbox.attach({ window: 3, busy: false, publish: (_, settle) => settle(void sent++) });
    expect(await mostInOneTurn(() => sent, 10_000)).to.be.at.most(1000);
  });
});
