import { join } from "node:path";
import { expect } from "chai";
import { launchChromium } from "../support/chromium.ts";
import { project, ROOT, serve, startProgram } from "../support/cli.ts";
import { examplesOf, readPage } from "../support/examples.ts";
import { closeLater } from "../support/harness.ts";

describe("the example of docs/browser.md", function () {
  this.timeout(60_000);

  it("shows a method's result in Chromium", async () => {
    const { files, steps } = examplesOf(readPage("docs/browser.md"));
    const [agentArgs, bundlerArgs] = steps.map(([line]) => line.replace(/ &$/, "").split(" ").slice(2));
    const cwd = project(Object.fromEntries(files));
    await serve(agentArgs, { cwd });
    const bundler = startProgram(join(ROOT, "node_modules/.bin/esbuild"), bundlerArgs, { cwd });
    await bundler.until(() => bundler.stderr.includes("http://127.0.0.1:8000"));

    const page = await closeLater(await launchChromium()).newPage();
    await page.goto("http://127.0.0.1:8000");
    expect(await page.locator("output", { hasNotText: "Connecting" }).textContent()).to.equal("42");
  });
});
