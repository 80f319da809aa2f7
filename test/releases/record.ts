/** Has a built checkout write the rest of a release's fixture; see test/fixtures/releases/README.md. */
import "../simulation/without-mocha.ts";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "chai";
import { ANY_PORT, ROOT } from "../support/cli.ts";
import { closeAll, closeLater, eventually } from "../support/harness.ts";
import { binary, id, KEEP_ALL, reference, StockClient, UNLIMITED, xml } from "../support/stock-client.ts";
import { converse, copyOf, portable, RELEASES, udpLink } from "./fixture.ts";

const DOMAIN = 7;
const BEST_EFFORT = 0x01;
const [participant, publisher, subscriber] = [id.participant(1), id.publisher(1), id.subscriber(1)];

const topicXml = (name, more = "") => `<topic><name>${name}</name><dataType>Blob</dataType>${more}</topic>`;
const ARM_QOS = "<qos><reliability><kind>BEST_EFFORT</kind></reliability></qos>";
const ARM_HISTORY = "<historyQos><kind>KEEP_LAST</kind><depth>5</depth></historyQos>";
const serviceXml = (element, name, content = "") =>
  `<${element} service_name="${name}" request_type="In" reply_type="Out">${content}</${element}>`;
const service = (name, more = {}) => ({
  form: "service",
  service: name,
  requestType: "In",
  replyType: "Out",
  ...more,
});
const LATCHED = { ...KEEP_ALL, durability: "transient-local" };

/** Between them, they give each field of `sessions.json` a value other than the usual. */
const BOARDS = [
  {
    options: { key: 0xba5e },
    entities: [
      [participant, binary(DOMAIN, { form: "participant", name: "base" })],
      [id.topic(1), binary(participant, { form: "topic", name: "rt/odom", typeName: "Blob" })],
      [id.topic(2), binary(participant, { form: "topic", name: "rt/joints", typeName: "Blob" })],
      [publisher, binary(participant, { form: "group" })],
      [subscriber, binary(participant, { form: "group" })],
      [id.datawriter(1), binary(publisher, { form: "endpoint", topic: id.topic(1), qos: LATCHED })],
      [id.datareader(1), binary(subscriber, { form: "endpoint", topic: id.topic(2), qos: KEEP_ALL })],
      [id.requester(1), binary(participant, service("grip"))],
      [
        id.replier(1),
        binary(participant, service("dock", { requestTopic: "rq/dock", replyTopic: "rr/dock" })),
      ],
    ],
    reading: { stream: 0x80, control: UNLIMITED },
  },
  {
    options: { key: 0xa53, sessionId: 0x01, mtu: 1000, properties: { uxr_hl: "600000", uxr_sm: "1" } },
    entities: [
      [participant, reference(DOMAIN, "arm")],
      [id.topic(1), xml(participant, topicXml("rt/joints"))],
      [id.topic(2), xml(participant, topicXml("rt/odom"))],
      [publisher, xml(participant, "")],
      [subscriber, xml(participant, "")],
      [id.datawriter(1), xml(publisher, `<data_writer>${topicXml("rt/joints")}</data_writer>`)],
      [
        id.datareader(1),
        xml(subscriber, `<data_reader>${topicXml("rt/odom", ARM_HISTORY)}${ARM_QOS}</data_reader>`),
      ],
      [
        id.requester(1),
        xml(
          participant,
          serviceXml(
            "requester",
            "dock",
            "<request_topic_name>rq/dock</request_topic_name><reply_topic_name>rr/dock</reply_topic_name>",
          ),
        ),
      ],
      [id.replier(1), xml(participant, serviceXml("replier", "grip"))],
    ],
    reading: {
      stream: BEST_EFFORT,
      control: { maxSamples: 100, maxElapsedTime: 3600, maxBytesPerSecond: 60_000, minPacePeriod: 1 },
    },
  },
];

const [release, checkout = ROOT] = process.argv.slice(2);
if (!release) {
  console.error("Usage: node --import=tsx releases/record.ts RELEASE [CHECKOUT]");
  process.exit(2);
}
const home = join(RELEASES, release);
const save = (name, value) => writeFileSync(join(home, name), `${JSON.stringify(value, undefined, 2)}\n`);

try {
  await recordSettings();
  await recordState();
} finally {
  await closeAll();
}

async function recordSettings() {
  const module = resolve(checkout, "dist/node_modules/@xrce/agent/dist/cli/settings.js");
  const { settingsOf } = await import(pathToFileURL(module).href);
  const folder = copyOf(release);
  save("settings.json", portable(await settingsOf({ config: join(folder, "xrce.yaml") }), folder));
}

async function recordState() {
  rmSync(join(home, "state"), { recursive: true, force: true });
  const agent = await startCommand("--listen", ANY_PORT, "--state", "state", "--refs", "rig.refs");
  const clients = [];
  for (const board of BOARDS) clients.push(await startBoard(board, agent.port));
  for (const index of [1, 2, 3]) await converse(clients, index);
  await agent.close();

  const boards = clients.map(({ link, requestId, input, output }, index) => ({
    options: BOARDS[index].options,
    port: link.port,
    entities: BOARDS[index].entities,
    positions: { requestId, received: input.handled, sent: output.base },
  }));
  save("boards.json", { agentPort: agent.port, boards });
}

async function startBoard({ options, entities, reading }, agentPort) {
  const board = new StockClient(await udpLink(agentPort), options);
  await board.createSession();
  for (const [objectId, representation] of entities)
    expect(await board.create(objectId, representation), JSON.stringify(representation)).to.equal(0);
  board.read(id.datareader(1), reading.control, reading.stream);
  for (const kind of ["requester", "replier"]) board.read(id[kind](1), UNLIMITED);
  await eventually(() => board.backlog === 0);
  return board;
}

async function startCommand(...flags) {
  const child = spawn(process.execPath, [resolve(checkout, "bin/xrce.js"), "agent", ...flags], { cwd: home });
  const ended = once(child, "close");
  const agent = closeLater({ port: 0, close: () => (child.kill("SIGINT"), ended) });
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  await eventually(() => (agent.port = Number(/Listening on [^"]+:(\d+)/.exec(log)?.[1])), 10_000);
  return agent;
}
