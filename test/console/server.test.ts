import { posix } from "node:path";
import { connect } from "@xrce/client";
import { expect } from "chai";
import { build } from "esbuild";
import { closeLater, expectError, startAgent } from "../support/harness.ts";
import { ask, consoleListener, LOOPBACK } from "./support.ts";

async function startConsole(options = {}) {
  const { agent } = await startAgent();
  return { agent, url: await agent.listen(consoleListener({ ...LOOPBACK, ...options })) };
}

describe("the console's server", () => {
  it("serves a page that may load only its own files, and may not be framed", async () => {
    const { url } = await startConsole();
    expect(url).to.match(/^http:\/\/127\.0\.0\.1:[1-9]\d*$/);
    const { status, headers } = await ask(url, "/?from=bookmark");
    expect([status, headers["content-type"]]).to.deep.equal([200, "text/html; charset=utf-8"]);
    expect(headers["content-security-policy"])
      .to.include("default-src 'none'")
      .and.include("frame-ancestors 'none'")
      .and.not.match(/unsafe|\*|https?:/);
  });

  it("serves every module that the page can import", async () => {
    const { url } = await startConsole();
    const { imports } = JSON.parse(/"importmap">(.*?)<\/script>/.exec((await ask(url, "/")).body)[1]);
    const asBrowser = (plugin) => {
      plugin.onResolve({ filter: /./ }, ({ path, importer }) => ({
        namespace: "served",
        path: path.startsWith(".")
          ? posix.resolve("/", posix.dirname(importer), path)
          : posix.resolve("/", imports[path] ?? expect.fail(`the import map lacks ${path}`)),
      }));
      plugin.onLoad({ filter: /./ }, async ({ path }) => {
        const { status, headers, body } = await ask(url, path);
        expect([status, headers["content-type"]], path).to.deep.equal([
          200,
          "text/javascript; charset=utf-8",
        ]);
        return { contents: body };
      });
    };
    const { metafile } = await build({
      entryPoints: ["./page/main.js"],
      bundle: true,
      write: false,
      metafile: true,
      logLevel: "silent",
      plugins: [{ name: "browser", setup: asBrowser }],
    });
    expect(metafile.inputs).to.include.keys("served:/transports/browser.js", "served:/cbor-x/decode.js");
  });

  it("serves no other file", async () => {
    const { url } = await startConsole();
    for (const path of [
      "/page/../files.js",
      "/page/%2e%2e/files.js",
      "/page/main.d.ts",
      "/preact/package.json",
      "/page/",
      "/%",
    ]) {
      expect((await ask(url, path)).status, path).to.equal(404);
    }
    expect((await ask(url, "/", { method: "POST" })).status).to.equal(405);
  });

  it("takes XRCE clients on the same port", async () => {
    const { url } = await startConsole();
    const client = closeLater(await connect(url.replace("http", "ws"), { name: "visitor" }));
    expect((await client.status()).clients.map(({ name }) => name)).to.deep.equal(["visitor"]);
  });

  it("refuses other hosts and origins than those it was given", async () => {
    const { agent, url } = await startConsole({ origins: ["https://rig.example"] });
    const upgrade = { connection: "upgrade", upgrade: "websocket" };
    for (const headers of [{ host: "other.example" }, { origin: "https://other.example" }]) {
      expect((await ask(url, "/", { headers })).body).to.match(/^Refused: .*--allow-origin/);
      expect((await ask(url, "/", { headers: { ...headers, ...upgrade } })).status).to.equal(403);
    }
    expect(agent.stats.drops).to.deep.equal({ "forbidden-origin": 4 });
    const headers = { host: "rig.example", origin: "https://rig.example" };
    expect((await ask(url, "/", { headers })).status).to.equal(200);
  });

  it("says when its port is taken", async () => {
    const { agent, url } = await startConsole();
    const again = consoleListener({ ...LOOPBACK, port: Number(new URL(url).port) });
    await expectError(agent.listen(again), "ADDRESS_IN_USE", /http:\/\/127\.0\.0\.1/);
  });
});
