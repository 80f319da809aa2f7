import { expect } from "chai";
import { simulate } from "./scenario.ts";

const SEEDS = 500;

describe("the whole system, simulated,", () => {
  it(`keeps its promises through the faults of ${SEEDS} seeds`, async () => {
    const totals = {};
    for (let seed = 1; seed <= SEEDS; seed++) {
      const counts = await simulate(seed).catch((cause) => {
        throw new Error(`${cause.message}; see npm run simulate -- 1 ${seed}`, { cause });
      });
      for (const name in counts) totals[name] = (totals[name] ?? 0) + counts[name];
    }
    for (const name in totals) expect(totals[name], `how often "${name}" happened`).to.be.above(20);
  }).timeout(180_000);

  it("takes the same course each time for one seed", async () => {
    for (let seed = 1; seed <= 20; seed++) expect(await simulate(seed)).to.deep.equal(await simulate(seed));
  }).timeout(60_000);
});
