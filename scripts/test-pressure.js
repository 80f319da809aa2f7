// These tests are not part of `npm test`, because they take over a minute.
import "./setup.js";
import { mocha } from "./lib/mocha.js";

await mocha(["limits/each-push.check.ts"]);
