import { createAgent } from "@xrce/agent";
import { connect, withFaults } from "@xrce/client";
import { expect } from "chai";
import { closeLater, expectError, expectSample, range, sample } from "../support/harness.ts";
import { transportFixtures } from "../transports/fixtures.ts";

const MIB = 1024 * 1024;

describe("a client and an agent", function () {
  this.timeout(60_000);

  for (const fixture of transportFixtures) {
    it(`carry samples and calls over ${fixture.name}, through loss`, async () => {
      const { listen, connect: open } = fixture.create();
      const agent = closeLater(await createAgent({ listen: [listen] }));
      const faults = { seed: 1, loss: 0.05, duplicate: 0.05, reorder: 0.05 };
      const client = closeLater(
        await connect(withFaults(await open(agent.urls[0]), faults), { timeout: 30_000 }),
      );
      const [subscription, publisher] = [await client.subscribe("t"), await client.publisher("t")];
      await client.serve("echo", (request) => request);

      const sizeOf = (index) => (index % 100 === 0 ? 70_000 : 32);
      for (const index of range(300)) await publisher.write(sample(index, sizeOf(index)));
      for (const index of range(300)) expectSample(await subscription.take(), index, sizeOf(index));
      expectSample(await client.request("echo", sample(1, 3000)), 1, 3000);

      // Refusals carry their reasons, and several share a message.
      await expectError(
        client.serve("nodes/mine", (request) => request),
        "DENIED",
      );
      expectSample(await client.request("echo", sample(2)), 2);
    });
  }

  for (const scheme of ["udp", "tcp", "ws"]) {
    it(`carry 16 MiB both ways over ${scheme}`, async () => {
      const agent = closeLater(await createAgent({ listen: [`${scheme}://127.0.0.1:0`] }));
      const [one, other] = [
        closeLater(await connect(agent.urls[0])),
        closeLater(await connect(agent.urls[0])),
      ];
      const large = sample(1, 16 * MIB);
      const subscription = await other.subscribe("t");
      await (await one.publisher("t")).write(large);
      expect(Buffer.compare(await subscription.take({ timeout: 50_000 }), large)).to.equal(0);
      await other.serve("echo", (request) => request);
      expect(Buffer.compare(await one.request("echo", large, { timeout: 50_000 }), large)).to.equal(0);
    });
  }
});
