import { expectToSurvive } from "./pressure.ts";
import { PUSHES } from "./pushes.js";

// each-push.check.ts applies each of these pushes alone.
describe("an agent with default limits and a heap of 256 MB still serves a bystander after", function () {
  this.timeout(300_000);
  it("every push together", () => expectToSurvive(Object.keys(PUSHES)));
});
