// Run by `npm run test:pressure`. When the pushes are applied together, one can hide the next by using up a limit that
// they share. Applying each alone takes over a minute, so this file is not named *.test.ts.
import { expectToSurvive } from "./pressure.ts";
import { PUSHES } from "./pushes.js";

describe("an agent with default limits and a heap of 256 MB still serves a bystander after the push", function () {
  this.timeout(300_000);
  for (const name of Object.keys(PUSHES)) it(name, () => expectToSurvive([name]));
});
