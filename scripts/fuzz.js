import "./setup.js";
import { longRun } from "./lib/long-run.js";

longRun("fuzz");
