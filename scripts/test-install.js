// These tests are not part of `npm test`, because they need git and the package registry.
import "./setup.js";
import { mocha } from "./lib/mocha.js";

await mocha(["packaging/install.check.ts"]);
