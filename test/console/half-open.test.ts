import { once } from "node:events";
import { connect } from "node:net";
import { expect } from "chai";
import { ANY_PORT, project, serve } from "../support/cli.ts";
import { closeLater, eventually } from "../support/harness.ts";
import { ask } from "./support.ts";

describe("the console and the metrics", function () {
  this.timeout(60_000);

  it("each hold no more idle connections than limits.halfOpenConnections", async () => {
    const cwd = project({ "xrce.yaml": "version: 1\nlimits: { halfOpenConnections: 2 }\n" });
    const flags = `-c xrce.yaml --listen ${ANY_PORT} --metrics 127.0.0.1:0 --console 127.0.0.1:0`;
    const [, metrics, page] = (await serve(flags, { cwd, listeners: 3 })).urls;

    for (const [url, path] of [
      [metrics, "/health"],
      [page, "/"],
    ]) {
      const idle = [];
      while (idle.length < 3) {
        const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
        closeLater({ close: () => socket.destroy() });
        idle.push(socket);
        await once(socket.resume(), "connect");
      }
      // Well before silence would close it.
      await eventually(() => idle[0].closed, 4000);
      expect(idle.map(({ closed }) => closed)).to.deep.equal([true, false, false]);
      expect((await ask(url, path)).status).to.equal(200);
    }
  });
});
