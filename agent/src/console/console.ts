import type { Listen } from "@xrce/transports";
import { listenHttp } from "@xrce/transports/host";
import { loadFiles } from "./files.ts";
import { type HttpResponse, ONLY_GET, isGetOrHead, pathOf, plainText, send, type WebOptions } from "./web.ts";

const NOT_FOUND = plainText(404, "There is no such page. The console is at /");

/** Serves the console's page, and takes XRCE clients by WebSocket on the same port. */
export function consoleListener(options: WebOptions): Listen {
  let files: ReadonlyMap<string, HttpResponse>;
  const listen = listenHttp(options, {
    webSocket: true,
    respond(request, response) {
      send(response, isGetOrHead(request) ? (files.get(pathOf(request)) ?? NOT_FOUND) : ONLY_GET);
    },
  });
  return async (events) => {
    files = await loadFiles();
    return listen(events);
  };
}
