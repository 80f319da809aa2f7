import { defineNode } from "@xrce/agent";
import { expect } from "chai";
import { eventually, expectError, startAgent } from "../support/harness.ts";

describe("objects", () => {
  let closed;
  const motor = defineNode(
    {
      type: "Motor",
      methods: { step: { returns: [["count", "u8"]] }, hang: {}, retire: {} },
      variables: { steps: { type: "u8" } },
    },
    (self) => {
      let count = 0;
      const step = () => (self.set("steps", ++count), count);
      return {
        methods: { step, hang: () => new Promise(() => {}), retire: () => self.remove() },
        close: () => void closed.push(self.path),
      };
    },
  );
  const arm = defineNode({ type: "Arm", objects: { elbow: motor, wrist: motor } });
  const robot = defineNode(
    { methods: { grow: { args: [["name", "string"]] } }, objects: { left: arm } },
    (self) => ({
      methods: { grow: (name) => self.add(name, arm) },
    }),
  );

  async function start() {
    closed = [];
    const host = await startAgent();
    const root = host.agent.addNode("robot", robot);
    return { host, root, node: await (await host.connect()).node("robot") };
  }

  it("are instances of a type, each with its own state, found by path", async () => {
    const { root, node } = await start();
    expect(node.info.objects.map(({ path, type }) => `${path}:${type}`).join()).to.equal(
      "left:Arm,left/elbow:Motor,left/wrist:Motor",
    );
    await node.call("left/elbow/step");
    expect([await node.call("left/elbow/step"), await node.call("left/wrist/step")]).to.deep.equal([2, 1]);
    expect([
      root.find("left/elbow").get("steps").value,
      (await node.get("left/wrist/steps")).value,
    ]).to.deep.equal([2, 1]);
    expect(root.find("left/knee")).to.equal(undefined);
  });

  it("can be added while the agent runs, and are there by the time that the call returns", async () => {
    const { node } = await start();
    await node.call("grow", "right");
    expect(await node.call("right/wrist/step")).to.equal(1);
    expect(new Set(node.info.exports.map(({ id }) => id)).size).to.equal(node.info.exports.length);
    await expectError(node.call("grow", "right"), "INVALID_ARGUMENT", /exists already/);
    await expectError(node.call("grow", "a/b"), "INVALID_ARGUMENT", /cannot be a name/);
  });

  it("can be deleted with all that is in them, which ends their calls and subscriptions", async () => {
    const { root, node } = await start();
    const steps = node.watch("left/wrist/steps");
    const pending = expectError(node.call("left/elbow/hang"), "NOT_FOUND", /left was removed/);
    const queued = expectError(node.call("left/wrist/step"), "NOT_FOUND");
    await node.get("left/wrist/steps");
    root.find("left").remove();
    await Promise.all([pending, queued]);
    expect(closed).to.have.members(["left/elbow", "left/wrist"]);
    await expectError(
      async () => {
        for await (const { value } of steps) expect(value).to.equal(0);
      },
      "SIGNATURE_CHANGED",
      /no longer exported/,
    );
    await eventually(() => node.info.objects.length === 0);
  });

  it("can answer the call that deletes them", async () => {
    const { node } = await start();
    await node.call("left/elbow/retire");
    await expectError(node.call("left/elbow/step"), "NOT_FOUND");
  });

  it("can be replaced by their own close handler, and watchers end on the successor's value", async () => {
    const { agent, connect } = await startAgent();
    const part = (initial, setup) => defineNode({ variables: { v: { type: "u8", initial } } }, setup);
    const root = agent.addNode("n", defineNode({}));
    const first = root.add(
      "part",
      part(1, () => ({ close: () => void root.add("part", part(2)) })),
    );
    const node = await (await connect()).node("n");
    const watch = node.watch("part/v");
    await watch.take();
    first.remove();
    await node.get("part/v");
    let last;
    while (watch.pending > 0) last = await watch.take();
    expect(last).to.include({ value: 2, quality: "good" });
  });
});

describe("defineNode", () => {
  for (const [declaration, explanation] of [
    [{ method: {} }, /unknown key "method"/],
    [{ methods: { m: { args: { rpm: "u32" } } } }, /list of pairs/],
    [{ methods: { m: { args: [["rpm", "uint32"]] } } }, /rpm in the args of m has the unknown type "uint32"/],
    [{ methods: { x: {} }, events: { x: {} } }, /name x is used twice/],
    [{ methods: { a: { id: 1 }, b: { id: 1 } } }, /id 1 is used twice/],
    [{ variables: { v: { type: "u8", initial: 256 } } }, /initial value of v/],
    [{ variables: { v: { type: { array: "u8", length: 0 } } } }, /length of v/],
    [{ events: { "a\nb": {} } }, /"a\\nb" cannot be a name/],
  ]) {
    it(`refuses ${JSON.stringify(declaration)}`, () => {
      expect(() => defineNode(declaration)).to.throw(explanation);
    });
  }

  it("refuses an instance that lacks a handler, and leaves its name free", async () => {
    const { agent } = await startAgent();
    await expectError(
      () => agent.addNode("n", defineNode({ methods: { m: {} } })),
      "INVALID_ARGUMENT",
      /methods\.m/,
    );
    agent.addNode("n", defineNode({}));
    expect(agent.nodes).to.have.length(1);
  });
});
