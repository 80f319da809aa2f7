// Brings the reports in api/ up to date. Run it after adding to the public surface, and commit them.
import "./setup.js";
import { staleReports } from "./lib/api-report.js";
import { writeText } from "./lib/workspace.js";

for (const { file, text } of await staleReports()) {
  writeText(file, text);
  console.log(`Updated ${file}`);
}
