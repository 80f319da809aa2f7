import { expect } from "chai";
import { expectError, indexOf, range, sample, startAgent } from "../support/harness.ts";
import { StockClient } from "../support/stock-client.ts";
import { sleep, virtually } from "../support/virtual-time.ts";

const HOUR = 3_600_000;
const topicsOf = (name) => ({ requestTopic: `rq${name}Request`, replyTopic: `rr${name}Reply` });
const callIdOf = (reply) => (reply[0] << 8) | reply[1];

/** A PX4 as our model of the C client. It states the same service name on every vehicle, and replies with its number. */
async function vehicle(host, number) {
  const board = await StockClient.connect(host.link(), { name: `/px4_${number}/px4` });
  const { id } = await board.service(
    "replier",
    "vehicle_command",
    topicsOf(`/px4_${number}/fmu/vehicle_command`),
  );
  const deliver = board.deliver.bind(board);
  board.deliver = (submessages, stream) => {
    deliver(submessages, stream);
    for (const { type, data } of submessages)
      if (type === "DATA") board.write(id, Buffer.concat([data.subarray(0, 24), sample(number)]));
  };
  await sleep(1);
  return { calls: () => board.dataOf(id).length };
}

describe("the services of two vehicles", () => {
  virtually("are listed and called by their ROS names", async () => {
    const host = await startAgent();
    const names = [1, 2].map((number) => `/px4_${number}/fmu/vehicle_command`);
    for (const number of [1, 2]) await vehicle(host, number);
    const client = await host.connect();
    for (const [index, name] of names.entries()) {
      expect(indexOf(await client.request(name, sample(0)))).to.equal(index + 1);
      expect(indexOf(await client.request("any", sample(0), topicsOf(name)))).to.equal(index + 1);
    }
    const { services, findings } = await host.agent.status();
    const rows = services.map(({ name, repliers, requesters }) => [name, repliers.length, requesters.length]);
    expect([rows, findings]).to.deep.equal([names.map((name) => [name, 1, 2]), []]);
  });

  virtually("are reached by the stated name only while that can mean just one", async () => {
    const host = await startAgent();
    const client = await host.connect();
    const first = await vehicle(host, 1);
    expect(indexOf(await client.request("vehicle_command", sample(0)))).to.equal(1);
    expect((await host.agent.status()).services.map(({ repliers }) => repliers.length)).to.deep.equal([1, 1]);
    const second = await vehicle(host, 2);
    await expectError(
      client.request("vehicle_command", sample(0)),
      "NOT_FOUND",
      /could mean \/px4_1\/fmu\/vehicle_command or \/px4_2\/fmu\/vehicle_command/,
    );
    expect([first.calls(), second.calls()]).to.deep.equal([1, 0]);
  });

  virtually("come under the rules for their ROS names, by whichever name they are called", async () => {
    const host = await startAgent({
      rules: [
        { allow: ["call"], names: ["/px4_2/**"] },
        { deny: ["call"], names: ["/**"] },
      ],
    });
    const [first] = [await vehicle(host, 1), await vehicle(host, 2)];
    const client = await host.connect();
    await expectError(client.request("/px4_1/fmu/vehicle_command", sample(0)), "DENIED");
    await expectError(client.request("any", sample(0), topicsOf("/px4_1/fmu/vehicle_command")), "NOT_FOUND");
    expect(indexOf(await client.request("/px4_2/fmu/vehicle_command", sample(0)))).to.equal(2);
    expect(first.calls()).to.equal(0);
  });
});

describe("a call that takes an hour, as the result of an action does", () => {
  const RESULT = "/fibonacci/_action/get_result";

  virtually("is answered by a board", async () => {
    const host = await startAgent();
    const board = await StockClient.connect(host.link());
    const { id } = await board.service("replier", RESULT, topicsOf(RESULT));
    const result = (await host.connect()).request(RESULT, sample(1), { timeout: Infinity });
    await sleep(HOUR);
    board.write(id, Buffer.concat([board.dataOf(id)[0].subarray(0, 24), sample(2)]));
    expect([indexOf(await result), host.warnings()]).to.deep.equal([2, []]);
  });

  virtually(
    "is answered to a board, while another server's unanswered calls fill its quota over and over",
    async () => {
      const host = await startAgent({ limits: { pendingCalls: 10 } });
      const client = await host.connect();
      await client.serve(RESULT, () => sleep(HOUR).then(() => sample(2)));
      const deaf = await StockClient.connect(host.link());
      const replier = (await deaf.service("replier", "never")).id;
      const board = await StockClient.connect(host.link());
      const [result, never] = [
        (await board.service("requester", RESULT)).id,
        (await board.service("requester", "never")).id,
      ];
      const callId = board.write(result, sample(1));
      for (const minute of range(61)) {
        board.write(never, sample(minute));
        await sleep(60_000);
      }
      expect(board.dataOf(result).map(callIdOf)).to.deep.equal([callId]);
      expect(deaf.dataOf(replier)).to.have.length(61);
      expect(host.agent.stats.drops).to.deep.equal({ "call-expired": 51 });
    },
  );

  virtually("does not give way to a flood, which is refused", async () => {
    const host = await startAgent({ limits: { pendingCalls: 10 } });
    const server = await StockClient.connect(host.link());
    await server.service("replier", RESULT);
    await server.service("replier", "never");
    const board = await StockClient.connect(host.link());
    const [result, never] = [
      (await board.service("requester", RESULT)).id,
      (await board.service("requester", "never")).id,
    ];
    board.write(result, sample(1));
    await sleep(HOUR);
    for (const index of range(20)) board.write(never, sample(index));
    await sleep(10);
    expect(host.agent.stats.drops).to.deep.equal({ "over-limit": 11 });
  });
});
