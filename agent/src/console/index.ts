/** The agent's two web servers: the console, whose page is in `page/`, and the one for metrics and health. */
export { consoleListener } from "./console.ts";
export { metricsListener } from "./metrics.ts";
