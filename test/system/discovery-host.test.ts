// It binds every interface, so it needs the private network of `npm run test:system`.

import { execFileSync } from "node:child_process";
import { expect } from "chai";
import { thisHost } from "../../discovery/src/host.ts";
import { MDNS } from "../../discovery/src/mdns/link.ts";
import { closeLater, eventually } from "../support/harness.ts";
import { asPlatform } from "../support/platform.ts";

describe("a socket in a multicast group", () => {
  // macOS would send with the group as the source, and fail; Windows refuses to bind it.
  const bindings = { linux: MDNS.address, darwin: "0.0.0.0", win32: "0.0.0.0" };

  for (const [platform, address] of Object.entries(bindings)) {
    it(`binds ${address} on ${platform}, and hears what it sends`, async () => {
      const via = thisHost.networks().find((network) => network.address === "127.0.0.1");
      const heard = [];
      const bind = () => thisHost.bind({ ...MDNS, via }, (datagram) => heard.push(...datagram));
      const port = closeLater(await asPlatform(platform, bind));
      expect(execFileSync("ss", ["-uan"], { encoding: "utf8" })).to.include(`${address}:${MDNS.port}`);
      await port.send(Uint8Array.of(7), MDNS);
      await eventually(() => heard.includes(7), 5000);
    });
  }
});
