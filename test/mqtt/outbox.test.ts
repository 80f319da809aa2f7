import { expect } from "chai";
import fc from "fast-check";
import { Outbox } from "../../agent/src/bridges/mqtt/outbox.ts";
import { Diagnostics } from "../../agent/src/diagnostics.ts";
import { SILENT } from "../../agent/src/log.ts";
import { range } from "../support/harness.ts";

/** An outbox, and a broker that acknowledges when the test says so. */
function rig(window = 3) {
  const outbox = new Outbox();
  const ledger = new Diagnostics(SILENT).ledger({});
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
    send: (payload) => outbox.send(message("data", payload)),
    keep: (topic, payload) => outbox.keep(message(topic, payload)),
    connect: () => outbox.attach({ window, busy: false, publish: (...sent) => pending.push(sent) }),
    disconnect() {
      outbox.flush();
      outbox.detach();
      pending = [];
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
      const { outbox, send, keep, connect, disconnect, acknowledge, taken, retained, drops } = rig();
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

  it("gives up a message on which the broker keeps hanging up, and no other", () => {
    const { send, connect, disconnect, acknowledge, taken, drops } = rig();
    ["poison", "a", "b"].forEach(send);
    range(3).forEach(() => disconnect(connect()));
    connect();
    while (acknowledge());
    expect({ taken, drops }).to.deep.equal({ taken: ["a", "b"], drops: { refused: 1 } });
  });
});
