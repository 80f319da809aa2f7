import { findAgent } from "@xrce/discovery";
import { XrceError } from "@xrce/protocol";

const SCHEME = "discover:";

/** Turns `discover:` or `discover:?node=NAME` into the URL of the first such agent. Other URLs stay as they are. */
export async function locate(url: string, signal: AbortSignal): Promise<string> {
  if (!url.startsWith(SCHEME)) return url;
  const parameters = new URLSearchParams(url.slice(SCHEME.length));
  const stray = [...parameters.keys()].find((key) => key !== "node");
  if (stray !== undefined) {
    throw new XrceError(
      "INVALID_ARGUMENT",
      `${url} is not understood; write discover: or discover:?node=NAME`,
    );
  }
  return (await findAgent({ signal, node: parameters.get("node") ?? undefined })).urls[0];
}
