import { defineNode } from "@xrce/agent";
import { expect } from "chai";
import { pump } from "../../agent/src/cli/demo-pump.ts";
import { consoleListener, LOOPBACK } from "../console/support.ts";
import { launchChromium } from "../support/chromium.ts";
import { closeLater, eventually, range, sample, startAgent } from "../support/harness.ts";

const U64_MAX = "18446744073709551615";
const MARKUP = '<img src=x onerror="alert(1)"><b>bold</b>';

const rig = defineNode(
  {
    methods: {
      echo: {
        args: [
          ["count", "u64"],
          ["mode", { enum: ["slow", "fast"] }],
        ],
        returns: [
          ["count", "u64"],
          ["mode", "string"],
        ],
      },
    },
    events: { ticked: { fields: { note: "string" } } },
    variables: {
      total: { type: "u64", initial: 0, writable: true, history: 10 },
      label: { type: "string", initial: "", writable: true },
    },
  },
  () => ({ methods: { echo: (count, mode) => [count, mode] } }),
);

describe("the console in Chromium", function () {
  this.timeout(60_000);
  let browser;
  let browserErrors;

  before(async () => (browser = await launchChromium()));
  after(() => browser.close());
  beforeEach(() => (browserErrors = []));

  async function startConsole({ port = 0, ...options } = {}) {
    const started = await startAgent(options);
    return { ...started, url: await started.agent.listen(consoleListener({ ...LOOPBACK, port })) };
  }

  /** Opens the page, and collects errors, dialogs, breaches of the policy and requests to other origins. */
  async function open(url, { expected = "Live", ...options } = {}) {
    const page = await closeLater(await browser.newContext(options)).newPage();
    const checkOrigin = (target) =>
      new URL(target.url()).host === new URL(url).host || browserErrors.push(target.url());
    page.on("request", checkOrigin).on("websocket", checkOrigin);
    page.on("pageerror", (error) => browserErrors.push(error.message));
    page.on("dialog", (dialog) => browserErrors.push(dialog.message()));
    page.on("console", (line) => line.type() === "error" && browserErrors.push(line.text()));
    await page.goto(url);
    await shows(state(page), expected);
    return page;
  }

  /** A test that ends with no errors from the browser. */
  function quietly(title, test) {
    it(title, async () => {
      await test();
      expect(browserErrors).to.deep.equal([]);
    });
  }

  const region = (page, name) => page.getByRole("region", { name, exact: true });
  const tile = (page, name) => page.getByRole("article", { name, exact: true });
  const state = (page) => page.getByRole("status", { name: "Connection" });
  const shows = (locator, text) => locator.filter({ hasText: text }).waitFor();
  const hasFocus = (locator) =>
    locator.evaluate((element) => element === element.ownerDocument.activeElement);
  const watched = async (agent) =>
    (await agent.status()).topics
      .filter(({ name, readers }) => name.startsWith("nodes/") && readers.length > 0)
      .map(({ name }) => name);

  function repeat(milliseconds, work) {
    const timer = setInterval(work, milliseconds);
    closeLater({ close: () => clearInterval(timer) });
  }

  async function tabTo(page, target) {
    for (let presses = 0; !(await hasFocus(target)); presses++) {
      expect(presses, "presses of Tab").to.be.below(40);
      await page.keyboard.press("Tab");
    }
  }

  quietly("shows a bridge that is down, and why", async () => {
    const { url } = await startConsole({ mqtt: { url: "mqtt://127.0.0.1:1" } });
    const page = await open(url);
    await shows(page.locator("footer"), "Bridge mqtt (mqtt://127.0.0.1:1) is down");
    await shows(region(page, "Findings"), "start the broker");
  });

  quietly("shows clients, topics, services and findings as they come and go", async () => {
    const { url, connect } = await startConsole();
    const page = await open(url);
    await shows(region(page, "Findings"), "nothing wrong");

    const board = await connect({ name: "board", key: 0xaaaabbbb });
    const imu = await board.publisher("imu");
    repeat(20, () => imu.write(sample(0)).catch(() => {}));
    await board.serve("reset", (request) => request);
    await (await connect({ domain: 7 })).subscribe("imu");
    await shows(region(page, "Clients").getByRole("row"), /board 0xAAAABBBB/);
    await shows(region(page, "Topics").getByRole("cell"), /^[1-9][\d.]*\/s$/);
    await shows(region(page, "Services").getByRole("row"), "reset");
    await shows(region(page, "Findings"), "domain-mismatch");
    await region(page, "Topics")
      .locator("summary", { hasText: /^imu\s*$/ })
      .click();
    await shows(region(page, "Topics"), "writer client 0xAAAABBBB");

    await board.close();
    await region(page, "Clients").getByText("0xAAAABBBB").waitFor({ state: "detached" });
  });

  quietly("drives a node by keyboard alone", async () => {
    const { url } = await startConsole({ nodes: { lamp: defineNode({}), pump } });
    const page = await open(url);
    const enter = async (target, text) => {
      await tabTo(page, target);
      await page.keyboard.press("Control+a");
      await page.keyboard.type(`${text}\n`);
    };
    await tabTo(page, page.getByRole("button", { name: "pump online" }));
    await page.keyboard.press("Space");
    await enter(tile(page, "limit").getByLabel("value"), "30.1");
    await shows(tile(page, "limit").locator("data"), /^30\.1$/);

    const start = tile(page, "start");
    await enter(start.getByLabel("rpm"), "fast");
    await shows(start, 'rpm must be a whole number (u32), not "fast"');
    await enter(start.getByLabel("rpm"), "9000");
    await shows(start, "6000 rpm at most");
    await enter(start.getByLabel("rpm"), "5000");
    await shows(start, "Done");
    await shows(tile(page, "Recent events"), /overheated celsius=\d/);
    await shows(tile(page, "rpm").locator("figcaption"), /0 to \d{4}/);
  });

  quietly("keeps 64-bit integers exact, and starts a plot from the history", async () => {
    const { agent, url } = await startConsole();
    const node = agent.addNode("rig", rig);
    for (const step of range(10, -10)) node.set("total", BigInt(U64_MAX) + BigInt(step));
    const page = await open(url);
    await shows(tile(page, "total"), "18446744073709551605 to 18446744073709551614");
    const path = await page.getByRole("img", { name: "Plot of total" }).locator("path").getAttribute("d");
    expect(new Set(path.match(/V\d+/g)).size).to.equal(9);

    await tile(page, "total").getByLabel("value").fill(U64_MAX);
    await page.getByRole("button", { name: "Set total" }).click();
    await shows(tile(page, "total").locator("data"), U64_MAX);
    expect(node.get("total").value).to.equal(BigInt(U64_MAX));

    await tile(page, "echo").getByLabel("count").fill("9007199254740993");
    await tile(page, "echo").getByLabel("mode").selectOption("fast");
    await page.getByRole("button", { name: "Call echo" }).click();
    await shows(tile(page, "echo"), 'count=9007199254740993 mode="fast"');
  });

  quietly("shows hostile names as text, within 360 px, in light and dark", async () => {
    const long = MARKUP + "W".repeat(150);
    const { agent, url, connect } = await startConsole({ name: long });
    const node = agent.addNode("rig", rig);
    node.set("label", long);
    node.set("total", BigInt(U64_MAX));
    agent.addNode("scale", { connect: () => Promise.reject(new Error(long)) });
    const board = await connect({ name: long });
    await Promise.all([long, ...range(20).map(String)].map((name) => board.publisher(`<${name}`)));
    await board.serve(long, (request) => request);
    await (await connect({ domain: 7 })).subscribe(`<${long}`);

    const page = await open(url, { viewport: { width: 360, height: 740 } });
    await page.getByLabel("Filter topics").fill("img");
    repeat(200, () => node.emit("ticked", { note: long }));
    for (const name of ["Findings", "Nodes", "Variables", "Events", "Topics", "Clients", "Services"]) {
      await shows(region(page, name), "<b>bold</b>");
    }
    await shows(page.getByRole("button", { name: "scale offline" }), MARKUP);
    await shows(page.getByRole("banner"), "Degraded");
    expect(await page.locator("b, [onerror]").count()).to.equal(0);
    expect(await page.evaluate("document.documentElement.scrollWidth")).to.equal(360);

    const brightness = async (colorScheme) => {
      await page.emulateMedia({ colorScheme });
      const colours = await page.evaluate(
        "['color', 'backgroundColor'].map((key) => getComputedStyle(document.body)[key])",
      );
      const [text, background] = colours.map((colour) => Number(/\d+/.exec(colour)));
      return background - text;
    };
    expect(await brightness("light")).to.be.above(150);
    expect(await brightness("dark")).to.be.below(-150);
  });

  quietly("keeps focus and typed text through updates and a restart of the agent", async () => {
    const first = await startConsole();
    const node = first.agent.addNode("rig", rig);
    const page = await open(first.url);
    const label = tile(page, "label");
    await label.getByLabel("value").pressSequentially("half ");
    node.set("label", "changed meanwhile");
    await shows(label, "changed meanwhile");

    await first.agent.close();
    await shows(state(page), "Disconnected");
    await shows(page.getByRole("alert"), "keeps trying");
    await page.keyboard.press("Enter");
    await shows(label, "nothing was sent");

    const second = await startConsole({ port: Number(new URL(first.url).port) });
    const reborn = second.agent.addNode("rig", rig);
    reborn.set("label", "restarted");
    await shows(state(page), "Live");
    await shows(label, "restarted");
    await page.keyboard.type("typed\n");
    await shows(label, "Done");
    expect(reborn.get("label").value).to.equal("half typed");
    browserErrors = browserErrors.filter((line) => !line.startsWith("WebSocket connection to"));
  });

  quietly("says which flag would let another address in", async () => {
    const { agent } = await startAgent({ nodes: { rig } });
    const fromOtherAddress = (events) =>
      consoleListener(LOOPBACK)({
        ...events,
        message: (peer, message) => events.message(Object.assign(peer, { address: "192.0.2.7" }), message),
      });
    const page = await open(await agent.listen(fromOtherAddress), { expected: "Refused" });
    await shows(page.getByRole("alert"), "--allow");
    expect(await page.getByRole("main").count()).to.equal(0);
  });

  quietly("watches only what it shows, and nothing while hidden", async () => {
    const variables = Object.fromEntries(
      range(2000).map((index) => [`v${index}`, { type: "u32", initial: index }]),
    );
    const { agent, url, connect } = await startConsole({ nodes: { plant: defineNode({ variables }) } });
    const crowd = await Promise.all(range(1000).map((index) => connect({ name: `board${index}` })));
    const page = await open(url);
    await shows(region(page, "Clients").getByRole("heading"), "1,001");
    await shows(tile(page, "v11").locator("data"), "11");
    expect(await watched(agent)).to.have.length(12);
    expect(await page.locator("*").count()).to.be.below(1000);

    await page.getByRole("button", { name: "Next variables" }).click();
    await shows(tile(page, "v12").locator("data"), "12");
    await page.getByLabel("Filter variables").fill("v1999");
    await shows(tile(page, "v1999").locator("data"), "1999");
    await eventually(async () => String(await watched(agent)) === "nodes/plant/v1999");
    await Promise.all(crowd.map((client) => client.close()));

    // Headless Chromium never hides a tab.
    const setHidden = (hidden) =>
      page.evaluate(`Object.defineProperty(document, "hidden", { value: ${hidden}, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"))`);
    await setHidden(true);
    await shows(state(page), "Paused");
    await eventually(() => agent.stats.sessions === 0);
    await setHidden(false);
    await eventually(async () => String(await watched(agent)) === "nodes/plant/v1999");
  });

  quietly("samples a variable, and skips an event, that would flood it", async () => {
    const { agent, url } = await startConsole();
    const node = agent.addNode("rig", rig);
    const page = await open(url);
    await shows(tile(page, "total").locator("data"), "0");
    await eventually(async () => (await watched(agent)).length === 3);
    for (const index of range(500)) {
      node.set("total", index);
      node.emit("ticked", { note: "again" });
    }
    await shows(tile(page, "total"), "sampled");
    await shows(tile(page, "Recent events"), "too frequent");
    expect(await watched(agent)).to.deep.equal(["nodes/rig/label"]);
    node.set("total", 123456);
    await shows(tile(page, "total").locator("data"), "123456");
  });
});
