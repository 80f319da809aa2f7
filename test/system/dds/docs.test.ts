import { readPage, runTranscript } from "../../support/examples.ts";
import { buildAll } from "./bridge.ts";

describe("the examples of docs/dds.md", function () {
  this.timeout(120_000);
  before(buildAll);

  it("print what it shows", () => runTranscript(readPage("docs/dds.md")));
});
