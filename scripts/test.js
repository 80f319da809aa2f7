import "./lint.js";
import { mocha } from "./lib/mocha.js";

mocha(["**/*.test.ts", "--ignore=system/**", "--ignore=node_modules/**"]);
