import { install } from "./lib/install.js";
import { run, tool } from "./lib/run.js";

install();
run(tool("prettier"), ["--write", "--list-different", "."]);
