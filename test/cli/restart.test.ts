import { createAgent, defineNode } from "@xrce/agent";
import { expect } from "chai";
import { expectExit, start, xrce } from "../support/cli.ts";
import { closeLater } from "../support/harness.ts";

const LASTING = ["watch rig life", "echo beat", "pub beat 0x01 --rate 20"];

async function agentAt(url, life = 0) {
  const rig = defineNode({ variables: { life: { type: "u8", initial: life } } });
  return closeLater(await createAgent({ listen: [url], nodes: { rig } }));
}

describe("when the agent goes away", function () {
  this.timeout(60_000);

  it("watch, echo and pub say so, and go on with the next one", async () => {
    const first = await agentAt("tcp://127.0.0.1:0", 1);
    const [url] = first.urls;
    const runs = LASTING.map((line) => start(`${line} --agent ${url}`));
    const [watch, echo] = runs;
    await watch.until(() => watch.stdout.includes("life  1"));
    await echo.until(() => echo.stdout.includes("0x01"));
    await first.close();
    for (const run of runs) await run.until(() => run.stderr.includes("reconnecting: "));

    await agentAt(url, 2);
    for (const run of runs) await run.until(() => run.stderr.includes("reconnected in a new session"));
    const before = echo.stdout.length;
    await watch.until(() => watch.stdout.includes("life  2"));
    await echo.until(() => echo.stdout.length > before + 20);
    for (const { code, stderr } of await Promise.all(runs.map((run) => run.stop()))) {
      expect(code, stderr).to.equal(0);
      expect(stderr).not.to.include("--type");
    }
  });

  it("they do not wait for one that was never there", async () => {
    const agent = await agentAt("tcp://127.0.0.1:0");
    const [url] = agent.urls;
    await agent.close();
    const runs = await Promise.all(LASTING.map((line) => xrce(`${line} --agent ${url} --timeout 600000`)));
    for (const run of runs) expectExit(run, 1, new RegExp(url));
  });

  it("a call fails", async () => {
    const agent = await agentAt("tcp://127.0.0.1:0");
    const hang = () => (void agent.close(), new Promise(() => {}));
    agent.addNode(
      "slow",
      defineNode({ methods: { hang: {} } }, () => ({ methods: { hang } })),
    );
    expectExit(await xrce(`call slow hang --agent ${agent.urls[0]} --timeout 600000`), 1, /./);
  });
});
