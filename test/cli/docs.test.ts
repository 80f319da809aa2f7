/** Runs the pages' examples: a block with a title is a file, and a console block is a transcript. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { project, ROOT, serve, shell, xrce } from "../support/cli.ts";
import { pemFiles } from "./pem-files.ts";

const onFreePorts = (path) => readFileSync(join(ROOT, path), "utf8").replace(/(127\.0\.0\.1):888\d/g, "$1:0");

describe("the examples", function () {
  this.timeout(60_000);

  for (const page of [
    "docs/commands.md",
    "docs/configuration.md",
    "docs/diagnosis.md",
    "docs/security.md",
    "docs/daemon.md",
  ]) {
    it(`of ${page} print what it shows`, async () => {
      const text = onFreePorts(page);
      const files = [...text.matchAll(/^```\w+ title="(.+)"\n([^]*?)^```/gm)].map((match) => match.slice(1));
      const steps = [...text.matchAll(/^```console\n([^]*?)^```/gm)].flatMap(([, block]) =>
        block.split(/^\$ /m).slice(1),
      );
      const options = { cwd: project({ ...(await pemFiles()), ...Object.fromEntries(files) }), env: {} };
      expect(steps).not.to.be.empty;
      for (const step of steps) {
        const [line, ...shown] = step.split("\n");
        const background = /^xrce agent (.*) &$/.exec(line);
        if (background) options.env.XRCE_AGENT = (await serve(background[1], options)).url;
        else expect((await shell(`exec 2>&1; ${line}`, options)).stdout, line).to.equal(shown.join("\n"));
      }
    });
  }

  it("of findings cover every reason, and no other", () => {
    const read = (path) => readFileSync(join(ROOT, path), "utf8");
    const membersOf = (path, type) =>
      RegExp(`type ${type} =[^;]*`)
        .exec(read(path))[0]
        .match(/(?<=")[\w-]+(?=")/g);
    expect(read("docs/diagnosis.md").match(/(?<=^\| `)[a-z][a-z-]+(?=` +\|)/gm)).to.have.members([
      ...membersOf("agent/src/diagnostics.ts", "Reason"),
      ...membersOf("transports/src/link.ts", "TransportFault"),
    ]);
  });

  it("include a configuration that starts", async () => {
    const cwd = project({ "xrce.yaml": onFreePorts("examples/xrce.yaml") });
    const { urls } = await serve("-c xrce.yaml", { cwd, listeners: 2 });
    expect((await xrce(`ls --agent ${urls[1]}`)).stdout)
      .to.include("bench  online")
      .and.include("spare  offline");
  });
});
