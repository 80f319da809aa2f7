import { expect } from "chai";
import { eventually, expectError, sample } from "../support/harness.ts";
import { restartableAgent, watchedClient } from "../recovery/support.ts";
import { virtually } from "../support/virtual-time.ts";

describe("what a new agent refuses", () => {
  virtually("stays ended when a later one would allow it", async () => {
    const host = await restartableAgent();
    const client = await watchedClient(host.link());
    const service = await client.serve("s", (request) => request);
    await client.publisher("t");
    await host.restart({ rules: [{ deny: ["serve", "publish"], names: ["s", "t"] }] });
    expect((await service.closed).code).to.equal("DENIED");
    await eventually(() => client.stats.reconnects === 1);
    await host.restart();
    await eventually(() => client.stats.reconnects === 2);
    await expectError(client.request("s", sample(0)), "NOT_FOUND");
    expect((await host.agent.status()).topics.flatMap(({ writers }) => writers)).to.deep.equal([]);
  });

  virtually("fails the flush of a publisher whose samples were waiting for it", async () => {
    const host = await restartableAgent();
    const client = await watchedClient(host.link());
    const [busy, idle] = [await client.publisher("t"), await client.publisher("t")];
    await host.stop();
    await eventually(() => client.state === "reconnecting");
    await busy.write(sample(0));
    await host.start({ rules: [{ deny: ["publish"], names: ["t"] }] });
    await expectError(busy.close(), "DENIED");
    await idle.close();
  });
});
