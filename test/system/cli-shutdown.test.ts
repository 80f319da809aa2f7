/** Here because it has to sit out the agent's patience in real time. */
import { expect } from "chai";
import { project, serve } from "../support/cli.ts";

const STUCK = `const close = () => new Promise(() => {});
  export default { declaration: {}, setup: () => ({ close }) };`;

describe("xrce agent, with a node that never closes", function () {
  this.timeout(60_000);

  for (const [what, code] of [
    ["is busy", `setInterval(() => {}, 1000); ${STUCK}`],
    ["is idle", STUCK],
  ]) {
    it(`ends on Ctrl-C while the module ${what}`, async () => {
      const agent = await serve("--node n=./stuck.js", { cwd: project({ "stuck.js": code }) });
      const { code: exitCode, stderr } = await agent.stop();
      expect(stderr).to.include("xrce: still not closed");
      expect(exitCode).to.equal(1);
    });
  }
});
