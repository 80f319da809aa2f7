import { once } from "node:events";
import { get } from "node:http";
import { connect } from "node:net";
import { hostname } from "node:os";
import { listenOn, openLink } from "@xrce/transports";
import { expect } from "chai";
import { WebSocket } from "ws";
import * as browser from "../../transports/src/browser.ts";
import { closeAfterEach, expectFailure, record, roundTrip, sample, until, watch } from "./support.ts";

describe("WebSocket listener", () => {
  const own = closeAfterEach();
  const origins = ["https://Panel.example:8443/", "http://localhost:5173"];
  let agent;
  beforeEach(
    async () => (agent = own(await record(listenOn("ws://127.0.0.1:0", { origins }), { echo: true }))),
  );

  async function handshake(headers = {}) {
    const socket = own(new WebSocket(agent.url, { headers }));
    await once(socket, "open");
    return socket;
  }

  const welcome = [
    {},
    { host: "127.0.0.1:81", origin: "http://127.0.0.1:81" },
    { host: "[::1]:81", origin: "http://[::1]:81" },
    { host: "LOCALHOST:81", origin: "http://localhost:5173" },
    { host: "panel.example", origin: "https://panel.example:8443" },
  ];
  for (const headers of welcome) {
    it(`admits ${JSON.stringify(headers)}`, async () => {
      await handshake(headers);
      expect(agent.faults).to.deep.equal([]);
    });
  }

  it("admits this machine's name", async () => {
    await handshake({ host: `${hostname()}:81`, origin: `http://${hostname()}:81` });
    expect(agent.faults).to.deep.equal([]);
  });

  const unwelcome = [
    { origin: "https://stranger.example" },
    { origin: "null" },
    { origin: "http://localhost:5174" },
    { origin: "http://panel.example:8443" },
    { host: "127.0.0.1:81", origin: "http://127.0.0.1:82" },
    { host: "rebound.example:81", origin: "http://rebound.example:81" },
    { host: "localhost.rebound.example" },
    { host: "127.0.0.1.rebound.example" },
    { origin: "http://\u009b2J.example" },
  ];
  for (const headers of unwelcome) {
    it(`refuses ${encodeURI(Object.values(headers).join(" from "))}`, async () => {
      expect(await handshake(headers).catch(String)).to.include("403");
      expect(agent.faults.map(({ kind }) => kind)).to.deep.equal(["forbidden-origin"]);
      expect(agent.faults[0].detail)
        .to.include("--allow-origin")
        .and.match(/^[ -~]+$/);
    });
  }

  it("refuses an allowed origin that is none", async () => {
    for (const origin of ["*", "example.org", "localhost:5173", "https://*.example.org"]) {
      await expectFailure(() => listenOn("ws://127.0.0.1:0", { origins: [origin] }), "INVALID_ARGUMENT");
    }
  });

  it("guards plain HTTP requests too", async () => {
    async function status(headers) {
      const [response] = await once(
        get({ host: "127.0.0.1", port: agent.port, headers, agent: false }),
        "response",
      );
      return response.resume().statusCode;
    }
    expect([await status({}), await status({ host: "rebound.example" })]).to.deep.equal([426, 403]);
  });

  it("takes binary messages up to 65535 bytes, and nothing else", async () => {
    const socket = await handshake();
    socket.send("text");
    socket.send(sample(1, 65_535));
    socket.send(new Uint8Array(65_536));
    await until(() => agent.gone.length === 1);
    expect(agent.messages.map(({ length }) => length)).to.deep.equal([65_535]);
    expect(agent.faults.map(({ kind }) => kind)).to.deep.equal(["framing", "framing"]);
    await roundTrip(own(watch(await openLink(agent.url))));
  });

  it("answers pings", async () => {
    const socket = await handshake();
    socket.ping("there?");
    expect(String(await once(socket, "pong"))).to.equal("there?");
  });

  it("closes although a handshake is unfinished", async () => {
    const socket = connect(agent.port, "127.0.0.1").on("error", () => {});
    socket.resume().write("GET / HTTP/1.1\r\n");
    await handshake();
    await agent.close();
    await until(() => socket.closed);
  });

  describe("with the browser entry point, on the ws package's standard interface", () => {
    const native = globalThis.WebSocket;
    beforeEach(() => (globalThis.WebSocket = WebSocket));
    afterEach(() => (globalThis.WebSocket = native));

    it("carries messages, and reports the end", async () => {
      const client = own(watch(await browser.openLink(agent.url)));
      await roundTrip(client, sample(1, client.link.mtu));
      await agent.close();
      await until(() => client.causes.length === 1);
      await expectFailure(() => browser.openLink(agent.url), "NO_AGENT", /--allow-origin/);
    });

    it("sends nothing on a socket that is closing, of which a browser would complain", async () => {
      const states = [];
      let socket;
      globalThis.WebSocket = class extends WebSocket {
        constructor(url) {
          socket = super(url);
        }

        send(message) {
          states.push(this.readyState);
          super.send(message);
        }
      };
      const link = own(await browser.openLink(agent.url));
      link.send(sample(1, 8));
      socket.close();
      link.send(sample(2, 8));
      expect(states).to.deep.equal([WebSocket.OPEN]);
    });

    it("is confidential over TLS and to loopback only", async () => {
      // Every name leads to our own listener.
      globalThis.WebSocket = class extends WebSocket {
        constructor() {
          super(agent.url);
        }
      };
      const urls = {
        "ws://localhost": true,
        "ws://[::1]": true,
        "wss://rig.test": true,
        "ws://rig.test": false,
        "ws://127.0.0.1.test": false,
      };
      for (const [url, confidential] of Object.entries(urls)) {
        expect(own(await browser.openLink(url)).confidential, url).to.equal(confidential);
      }
    });

    it("turns busy and drains", async () => {
      const client = own(watch(await browser.openLink(agent.url)));
      const message = sample(1, 60_000);
      let sent = 0;
      for (; !client.link.busy; sent++) client.link.send(message);
      await until(() => client.drains === 1 && agent.messages.length === sent);
      expect(client.link.busy).to.equal(false);
    });

    it("refuses other schemes", async () => {
      await expectFailure(
        () => browser.openLink("udp://127.0.0.1"),
        "UNSUPPORTED",
        /in a browser; use one of ws: wss:/,
      );
    });
  });
});
