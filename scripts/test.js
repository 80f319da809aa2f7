import "./lint.js";
import { mocha, testFiles } from "./lib/mocha.js";

await mocha(testFiles().filter((file) => !file.startsWith("system/")));
