import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CreationMode, kindOf, ObjectKind, Status } from "@xrce/protocol";
import { expect } from "chai";
import { startAgent } from "../support/harness.ts";
import { StockClient } from "../support/stock-client.ts";
import { converse, copyOf, NAMES, readJson, RELEASES, udpLink } from "./fixture.ts";

async function freePort() {
  const link = await udpLink();
  await link.close();
  return link.port;
}

/** Today's agent on a release's state, and its boards as they were left. Only the ports are new. */
async function resume(release) {
  const folder = copyOf(release);
  const recorded = readJson(folder, "boards.json");
  const links = await Promise.all(recorded.boards.map(() => udpLink()));
  const agentPort = await freePort();
  const ports = { [recorded.agentPort]: agentPort };
  const boards = recorded.boards.map(({ options, port, entities, positions }, index) => {
    links[index].agentPort = agentPort;
    ports[port] = links[index].port;
    const board = new StockClient(links[index], { ...options, entities, requestId: positions.requestId });
    board.input.handled = board.input.announced = positions.received;
    board.output.base = positions.sent;
    return board;
  });

  const file = join(folder, "state/sessions.json");
  const moved = readFileSync(file, "utf8").replace(/(?<=127\.0\.0\.1:)\d+/g, (old) => ports[old]);
  writeFileSync(file, moved);
  const host = await startAgent({
    state: join(folder, "state"),
    listen: [`udp://127.0.0.1:${agentPort}`],
    references: readFileSync(join(folder, "rig.refs"), "utf8"),
  });
  return { host, boards, file, stored: JSON.parse(moved) };
}

for (const release of NAMES) {
  describe(`the state folder of ${release}`, () => {
    it("holds boards with entities of every kind", () => {
      const { sessions } = readJson(RELEASES, release, "state/sessions.json");
      expect(readdirSync(join(RELEASES, release, "state"))).to.include("positions.bin");
      expect(sessions).to.have.length(2);
      for (const { entities } of sessions)
        expect(entities.map(({ id }) => kindOf(id))).to.include.members(Object.values(ObjectKind));
    });

    it("opens whole: what is saved again is what was stored", async () => {
      const { host, file, stored } = await resume(release);
      // A third board shows that the file was written anew.
      await StockClient.connect(host.link());
      await host.agent.close();
      expect(readJson(file).sessions).to.have.length(3).and.containSubset(stored.sessions);
      expect(host.warnings()).to.deep.equal([]);
    });

    it("lets stock clients go on with their streams and reads, without a CREATE_CLIENT", async () => {
      const { host, boards } = await resume(release);
      for (const index of [4, 5]) await converse(boards, index);
      expect(host.agent.stats.drops).to.deep.equal({});
    });

    it("gives entities that match the requests which made them", async () => {
      const { boards } = await resume(release);
      for (const board of boards) {
        for (const [id, representation] of board.entities)
          expect(await board.create(id, representation, CreationMode.reuse)).to.equal(Status.okMatched);
      }
    });
  });
}
