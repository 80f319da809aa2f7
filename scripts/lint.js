// Runs every static check, even after one has failed, so that one pass shows all problems. The build checks the types.
import "./setup.js";
import { checkReports } from "./lib/api-report.js";
import { driftedFiles } from "./lib/derived.js";
import { attempt, fail, tool } from "./lib/run.js";
import { checkUniqueNames } from "./lib/unique-names.js";
import { packages } from "./lib/workspace.js";

const sources = packages.map(({ folder }) => `${folder}/src`);

const checks = {
  formatting: () => attempt(tool("prettier"), ["--check", "."]) === 0,
  ESLint: () => attempt(tool("eslint"), ["--max-warnings=0", "."]) === 0,
  imports: () => attempt(tool("dependency-cruiser"), ["--output-type=err-long", ...sources]) === 0,
  names: checkUniqueNames,
  API: checkReports,
  drift() {
    const drifted = driftedFiles();
    for (const { file } of drifted)
      console.error(`${file} is behind the packages: npm run sync-dependencies`);
    return drifted.length === 0;
  },
};

const failed = [];
for (const [name, check] of Object.entries(checks)) if (!(await check())) failed.push(name);
if (failed.length > 0) fail(`Failed checks: ${failed.join(", ")}`);
