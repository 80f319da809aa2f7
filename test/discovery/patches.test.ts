import { readFileSync } from "node:fs";
import { expect } from "chai";
import { BONJOUR_SERVICE, serverClassOf } from "../../discovery/src/patches/bonjour-server.ts";

describe("the patch of bonjour-service", () => {
  it("names the version that the package depends on", () => {
    const manifest = JSON.parse(
      readFileSync(new URL("../../discovery/package.json", import.meta.url), "utf8"),
    );
    expect(BONJOUR_SERVICE).to.equal(`bonjour-service@${manifest.dependencies["bonjour-service"]}`);
  });

  class BareServer {
    register() {}
    unregister() {}
  }
  class ServerWithoutRespond extends BareServer {
    mdns = { on() {}, query() {} };
  }

  for (const [member, Server] of Object.entries({
    "mdns-server.js.Server": undefined,
    "Server.register": class {},
    "Server.mdns": BareServer,
    "Server.mdns.respond": ServerWithoutRespond,
  })) {
    it(`reports that ${member} is missing, and the version that has it`, () => {
      expect(() => serverClassOf({ Server }))
        .to.throw(`${member} is missing`)
        .with.property("message")
        .that.includes(BONJOUR_SERVICE);
    });
  }
});
