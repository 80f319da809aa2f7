import { locate } from "@xrce/discovery";
import { expect } from "chai";
import * as browser from "../../discovery/src/browser.ts";
import { expectError } from "../support/harness.ts";

describe("locating an agent", () => {
  // So that no search begins.
  const aborted = AbortSignal.abort();

  it("leaves other URLs as they are, also in a browser", async () => {
    expect(await locate("udp://127.0.0.1:1", aborted)).to.equal("udp://127.0.0.1:1");
    expect(await browser.locate("ws://127.0.0.1:1")).to.equal("ws://127.0.0.1:1");
  });

  it("searches for discover:, with or without a node", async () => {
    for (const url of ["discover:", "discover://", "discover:?node=pump"])
      await expectError(locate(url, aborted), "ABORTED");
    await expectError(browser.locate("discover:"), "UNSUPPORTED", /browser/);
  });

  it("refuses whatever else follows discover:", async () => {
    for (const url of ["discover:pump", "discover://rig", "discover:?nod=pump"])
      await expectError(locate(url, aborted), "INVALID_ARGUMENT", /discover:\?node=NAME/);
  });
});
