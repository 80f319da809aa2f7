// Runs the command in this very process, so that signals and the exit code need no forwarding.
import "./setup.js";

if (process.argv.length === 2) process.argv.push("demo");
// npm has changed to the root folder, but paths in the arguments are relative to where the user ran it.
process.chdir(process.env.INIT_CWD ?? ".");
await import("../bin/xrce.js");
