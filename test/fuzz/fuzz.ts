import { Random } from "../simulation/random.ts";
import { LIVE } from "./live.ts";
import { PARSERS } from "./parsers.ts";
import { stateTargets } from "./state.ts";

/** No input is over 65 kB, so this much is only ever garbage, or a length that was believed. */
const MAX_BUFFER_GROWTH = 256 * 1024 * 1024;
const STEPS_PER_CHECK = 64;

/** Every target, with its `quota` of `total` inputs. */
export async function allTargets(total) {
  const targets = [...PARSERS, ...LIVE, ...(await stateTargets())];
  const shares = targets.reduce((sum, { share }) => sum + share, 0);
  return targets.map((target) => ({ ...target, quota: Math.ceil((total * target.share) / shares) }));
}

/** Each step has a seed of its own, so a shorter run is the beginning of a longer one. */
export async function fuzzTarget({ name, quota, fuzz }, seed, onStep = () => {}) {
  const tally = { inputs: 0, accepted: 0 };
  const before = process.memoryUsage().arrayBuffers;
  for (let step = 0; tally.inputs < quota; step++) {
    onStep(step);
    try {
      await fuzz(new Random(seed * 10_000_000 + step), tally);
      if (step % STEPS_PER_CHECK === 0 && process.memoryUsage().arrayBuffers > before + MAX_BUFFER_GROWTH)
        throw new Error("it allocates without bound");
    } catch (cause) {
      throw new Error(`${name} failed at step ${step} of seed ${seed}`, { cause });
    }
  }
  return tally;
}
