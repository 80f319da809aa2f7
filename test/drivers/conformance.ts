import { expect } from "chai";
import { closeLater, eventually, expectError, range, startAgent } from "../support/harness.ts";

export interface Call {
  method: string;
  args: unknown[];
  result?: unknown;
}

/** A driver together with its device, which starts unplugged. */
export interface Rig {
  driver: object;
  plug(): unknown;
  unplug(): unknown;
  /** A call that succeeds, and whose result depends on `n` (0 to 99) if the device can do that. */
  call(n: number): Call;
  /** Starts a call that is still under way when it resolves. Left out if every call ends at once. */
  hang?(start: (call: Call) => void): unknown;
  /** Makes the device send this event. */
  event?: { name: string; cause(node): unknown };
  close(): unknown;
}

/** What every driver has to do. */
export function describeDriver(name: string, createRig: () => Rig | Promise<Rig>, { timeout = 20_000 } = {}) {
  describe(`the ${name} driver conforms:`, function () {
    this.timeout(timeout);
    let rig, host, node;
    const call = (target, { method, args }) => target.call(method, ...args);
    const become = (status) => node.waitFor(status, { timeout });
    const statusLines = () => host.logs.filter((line) => line.node === "device").map(({ level }) => level);

    async function expectCallToWork(target, n) {
      const expected = rig.call(n);
      expect(await call(target, expected)).to.deep.equal(expected.result);
    }

    async function plug() {
      await rig.plug();
      await become("online");
    }

    beforeEach(async () => {
      rig = closeLater(await createRig());
      host = await startAgent({ nodes: { device: rig.driver } });
      node = await (await host.connect()).node("device");
    });

    it("is offline with a reason, said once, until its device appears", async () => {
      await eventually(() => statusLines().length > 0);
      await expectError(call(node, rig.call(0)), "OFFLINE", /offline: \S/);
      // Long enough for another attempt, which must fail in the same words.
      await new Promise((resolve) => setTimeout(resolve, 1200));
      expect(statusLines()).to.deep.equal(["warn"]);
      await plug();
      await expectCallToWork(node, 1);
    });

    it("gives each of two callers its own replies, and survives a wrong call", async () => {
      await plug();
      const other = await (await host.connect()).node("device");
      const { method, args } = rig.call(0);
      await expectError(node.call(method, ...args, 0), "INVALID_ARGUMENT");
      await Promise.all(range(20).map((n) => expectCallToWork(n % 2 ? node : other, n)));
    });

    it("fails a pending call when unplugged, and serves the same subscription once replugged", async () => {
      await plug();
      const table = node.info.exports;
      const events = rig.event && node.watch(rig.event.name);
      await events?.ready;
      let pending;
      await rig.hang?.((hanging) => (pending = expectError(call(node, hanging), "OFFLINE")));
      await rig.unplug();
      await become("offline");
      await pending;
      await expectError(call(node, rig.call(0)), "OFFLINE");

      await plug();
      expect(node.info.exports).to.deep.equal(table);
      await expectCallToWork(node, 2);
      if (!events) return;
      while (events.poll());
      await rig.event.cause(node);
      expect(await events.take({ timeout })).to.be.an("object");
    });

    it("lets go of its device when its node is removed", async () => {
      await plug();
      await host.agent.removeNode("device");
      await become("offline");
      host.agent.addNode("device", rig.driver);
      await become("online");
      await expectCallToWork(node, 3);
    });
  });
}
