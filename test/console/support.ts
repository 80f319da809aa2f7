import { request } from "node:http";
import { text } from "node:stream/consumers";

// The built module, since a browser cannot run the page's source.
export { consoleListener, metricsListener } from "../../dist/node_modules/@xrce/agent/dist/console/index.js";

export const LOOPBACK = { host: "127.0.0.1", port: 0 };

/** Unlike `fetch`, it sends the path and the Host header just as given. */
export function ask(url, path, options = {}) {
  return new Promise((resolve, reject) => {
    request(url, { path, agent: false, ...options }, async (response) =>
      resolve({ status: response.statusCode, headers: response.headers, body: await text(response) }),
    )
      .on("error", reject)
      .end();
  });
}
