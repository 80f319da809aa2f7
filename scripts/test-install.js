// Apart from `npm test`, because it needs git and the package registry.
import "./setup.js";
import { mocha } from "./lib/mocha.js";

await mocha(["packaging/install.check.ts"]);
