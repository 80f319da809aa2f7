import { readFileSync } from "node:fs";
import { join } from "node:path";
import { openLink } from "@xrce/transports";
import { expect } from "chai";
import { ANY_PORT, expectExit, project, serve, xrce } from "../support/cli.ts";
import { eventually, expectSample, indexOf, sample } from "../support/harness.ts";
import { KEEP_ALL, StockClient } from "../support/stock-client.ts";
import { sleep } from "../support/virtual-time.ts";
import { every, nullModem } from "./support.ts";

const KILLS = 2;
const BEST_EFFORT = 0x01;
const LOG_NODE = `
  import { appendFileSync } from "node:fs";
  import { defineNode } from "xrce/agent";
  export default defineNode({ methods: { append: { args: [["n", "u32"]] } } }, () => ({
    methods: { append: (n) => appendFileSync("calls", n + "\\n") },
  }));`;

const LINKS = { UDP: async () => [ANY_PORT], "a pty": nullModem };

function expectRising(numbers) {
  expect(numbers.filter((number, at) => number <= numbers[at - 1])).to.deep.equal([]);
}

describe("a model of unchanged firmware, and an agent with --state", function () {
  this.timeout(120_000);

  for (const [name, wire] of Object.entries(LINKS)) {
    it(`go on after kill -9 over ${name}, and no sample or call is repeated`, async () => {
      const cwd = project({ "log.js": LOG_NODE });
      const launch = (url) => serve(["--listen", url, "--state", "state", "--node", "log=./log.js"], { cwd });
      const [agentEnd, boardEnd] = await wire();
      let agent = await launch(agentEnd);
      const board = await StockClient.connect(await openLink(boardEnd ?? agent.url), { history: 4 });
      const lossy = { ...KEEP_ALL, reliability: "best-effort" };
      const writers = [await board.writer("sure"), await board.writer("lossy", lossy)];
      const readers = [
        await board.reader("sure", KEEP_ALL),
        await board.reader("lossy", lossy, { stream: BEST_EFFORT }),
      ];
      const requester = (await board.service("requester", "nodes/log/append")).id;
      const saved = () => JSON.parse(readFileSync(join(cwd, "state/sessions.json"), "utf8")).sessions[0];
      await eventually(() => saved()?.reads.length === 3);

      const ticker = every(2, (index) => {
        board.write(writers[1], sample(index), BEST_EFFORT);
        if (board.backlog > 4) return;
        board.write(writers[0], sample(index));
        board.write(requester, sample(index, 4));
      });
      const calls = () => readFileSync(join(cwd, "calls"), "utf8").trim().split("\n").map(Number);
      async function flowing() {
        const [since, replies] = [ticker.count, board.dataOf(requester).length];
        const isFresh = (reader) => board.dataOf(reader).some((bytes) => indexOf(bytes) > since);
        await eventually(() => readers.every(isFresh) && board.dataOf(requester).length > replies + 8);
        expect(calls().at(-1)).to.be.above(since);
      }
      await flowing();
      for (let kill = 0; kill < KILLS; kill++) {
        await sleep(7 * kill);
        await agent.stop("SIGKILL");
        agent = await launch(agent.url);
        await flowing();
      }

      expectRising(calls());
      expectRising(board.dataOf(readers[0]).map(indexOf));
      for (const bytes of readers.flatMap((reader) => board.dataOf(reader)))
        expectSample(bytes, indexOf(bytes));
    });
  }

  it("keep a second agent out of the folder", async () => {
    const cwd = project();
    const args = ["--listen", ANY_PORT, "--state", "state"];
    await serve(args, { cwd });
    expectExit(await xrce(["agent", ...args], { cwd }), 1, /another agent uses the state in .*state/);
  });
});
