/** Runs the pages' examples: a block with a title is a file, and a console block is a transcript. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { project, ROOT, serve, shell, xrce } from "../support/cli.ts";

const onFreePorts = (path) => readFileSync(join(ROOT, path), "utf8").replace(/(127\.0\.0\.1):888\d/g, "$1:0");

describe("the examples", function () {
  this.timeout(60_000);

  for (const page of ["docs/commands.md", "docs/configuration.md", "docs/diagnosis.md"]) {
    it(`of ${page} print what it shows`, async () => {
      const text = onFreePorts(page);
      const files = [...text.matchAll(/^```\w+ title="(.+)"\n([^]*?)^```/gm)].map((match) => match.slice(1));
      const steps = [...text.matchAll(/^```console\n([^]*?)^```/gm)].flatMap(([, block]) =>
        block.split(/^\$ /m).slice(1),
      );
      const options = { cwd: project(Object.fromEntries(files)), env: {} };
      expect(steps).not.to.be.empty;
      for (const step of steps) {
        const [line, ...shown] = step.split("\n");
        const background = /^xrce agent (.*) &$/.exec(line);
        if (background) options.env.XRCE_AGENT = (await serve(background[1], options)).url;
        else expect((await shell(`exec 2>&1; ${line}`, options)).stdout, line).to.equal(shown.join("\n"));
      }
    });
  }

  it("include a configuration that starts", async () => {
    const cwd = project({ "xrce.yaml": onFreePorts("examples/xrce.yaml") });
    const { urls } = await serve("-c xrce.yaml", { cwd, listeners: 2 });
    expect((await xrce(`ls --agent ${urls[1]}`)).stdout)
      .to.include("bench  online")
      .and.include("spare  offline");
  });
});
