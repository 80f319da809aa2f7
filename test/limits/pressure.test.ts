import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect } from "chai";
import { DEFAULT_LIMITS } from "../../agent/src/settings/limits.ts";
import { PUSHES } from "./pushes.js";

const MIB = 1024 * 1024;
const NAMES = Object.keys(PUSHES);

async function survive(names) {
  const flags = ["--max-old-space-size=256", "--expose-gc"];
  const program = join(import.meta.dirname, "under-pressure.js");
  const { stdout } = await promisify(execFile)(process.execPath, [...flags, program, ...names]).catch(
    (error) => expect.fail(`the agent died: ${/.*(FATAL|Error).*/.exec(error.stderr)?.[0] ?? error.message}`),
  );
  const { heap, buffers, rss, drops } = JSON.parse(stdout);
  const mib = (bytes) => `${Math.round(bytes / MIB)} MiB`;
  console.log(
    `      heap ${mib(heap)}, buffers ${mib(buffers)}, RSS ${mib(rss)}, drops ${JSON.stringify(drops)}`,
  );
  // The cap does not cover buffers, so the agent's own accounts must.
  expect(buffers, "bytes in buffers").to.be.below(1.25 * DEFAULT_LIMITS.queuedBytes);
}

describe("an agent with default limits and a heap of 256 MB still serves a bystander after", function () {
  this.timeout(300_000);
  // One push can mask the next by using up a shared limit, but trying each alone takes minutes.
  if (process.env.XRCE_EACH_PUSH) for (const name of NAMES) it(name, () => survive([name]));
  it("every push together", () => survive(NAMES));
});
