export { consoleListener } from "./console.ts";
export { metricsListener } from "./metrics.ts";
