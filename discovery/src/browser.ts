/** The package's entry point in a browser, which can neither send nor receive datagrams, and so finds no agents. */
import { XrceError } from "@xrce/protocol";

function unsupported(): XrceError {
  return new XrceError("UNSUPPORTED", "a browser cannot discover agents; connect to a ws:// or wss:// URL");
}

export function browse(): never {
  throw unsupported();
}

function refuse(): Promise<never> {
  return Promise.reject(unsupported());
}

export function locate(url: string): Promise<string> {
  return url.startsWith("discover:") ? refuse() : Promise.resolve(url);
}

export { refuse as discoveryAgents, refuse as discoveryAgentsDefault };
