import { expect } from "chai";
import { allTargets, fuzzTarget } from "./fuzz.ts";

const INPUTS = 40_000;
const SEED = 1;

const targets = await allTargets(INPUTS);

describe("damaged input does no harm:", () => {
  for (const target of targets) {
    it(target.name, async () => {
      const { inputs, accepted } = await fuzzTarget(target, SEED);
      // If all were refused, or none, the damage would not be reaching the parser's depths.
      if (!target.name.startsWith("live")) expect(accepted).to.be.within(1, inputs - 1);
    }).timeout(60_000);
  }
});
