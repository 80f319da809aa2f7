// Package managers run this when they pack the root or install it from a git URL.
import { existsSync } from "node:fs";
import { build, compiler } from "./lib/build.js";
import { npm, toStderr } from "./lib/run.js";

// pnpm also runs it after changing a dependency, which has to work while the source does not compile.
if (["add", "remove", "update"].includes(process.env.npm_command)) process.exit();

// A global install from git comes here without the development dependencies.
if (!existsSync(compiler)) {
  const here = ["--global=false", "--prefix", "."];
  npm(["install", ...here, "--include=dev", "--ignore-scripts", "--no-package-lock"], toStderr);
}
build();
