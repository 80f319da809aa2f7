/** Who can reach a board through DDS. The agent is the real command on one machine, and the boards are our model. */
import { connect } from "@xrce/client";
import { openLink } from "@xrce/transports";
import { expect } from "chai";
import { BIN, project } from "../../support/cli.ts";
import { closeLater, eventually, indexOf, range } from "../../support/harness.ts";
import { createLab } from "../../support/namespaces.ts";
import {
  LOOPBACK_ONLY,
  onlyTransport,
  participantXml,
  profilesFile,
  PX4_LOCALHOST_ONLY,
  whitelist,
} from "../../support/profiles.ts";
import { KEEP_ALL, reference, StockClient, xml } from "../../support/stock-client.ts";
import { addTwoInts, bridgeTests, plain, VENDORS } from "./bridge.ts";
import { PLAIN_TYPE } from "./peers.ts";

const [ROBOT, LAPTOP, THIRD_HOST] = ["10.7.0.1", "10.7.0.2", "10.7.0.3"];
const DEFAULT = 'profile_name="usual" is_default_profile="true"';

describe("the reach of a board in DDS", function () {
  this.timeout(60_000);
  const { peer, domain } = bridgeTests(100);
  let lab, robot, laptop;

  beforeEach(async () => {
    lab = closeLater(await createLab(["site"]));
    [robot, laptop] = [
      await lab.machine({ site: `${ROBOT}/24` }),
      await lab.machine({ site: `${LAPTOP}/24` }),
    ];
  });

  /** The agent listens on a socket file, which this process can reach from its own network. */
  async function agentOn(machine, { flags = [], env = {}, files = {} } = {}) {
    const folder = project(files);
    const url = `unix:${folder}/agent`;
    const variables = Object.entries({ XDG_RUNTIME_DIR: folder, TMPDIR: folder, ...env }).map((pair) =>
      pair.join("="),
    );
    const command = [
      process.execPath,
      BIN,
      "agent",
      "-m",
      "dds",
      "--domain",
      String(domain()),
      "--listen",
      url,
      ...flags,
    ];
    const child = machine.spawn(
      "sh",
      "-c",
      'exec "$@" 2>&1',
      "sh",
      "env",
      "-C",
      folder,
      ...variables,
      ...command,
    );
    await eventually(() => child.exitCode !== null || child.lines.some((line) => line.includes("Listening")));
    expect(child.exitCode, child.lines.join("\n")).to.equal(null);
    const client = closeLater(await connect(url, { tool: true }));
    const findings = async () => (await client.status()).findings.map(({ message }) => message);
    return { client, findings, board: (name, participant = undefined) => boardAt(url, name, participant) };
  }

  /** A board that reports its state, takes commands, and serves /arm, as each vehicle of a kind would. */
  async function boardAt(url, name, participant) {
    const board = await StockClient.connect(await openLink(url), { name, participant });
    const state = await board.writer(`rt/${name}/state`, KEEP_ALL, PLAIN_TYPE);
    const commands = await board.reader("rt/command", KEEP_ALL, { typeName: PLAIN_TYPE });
    const { requestType, replyType, ...topics } = addTwoInts("/arm");
    const arm = await board.service("replier", "/arm", {
      ...topics,
      requestType: requestType.name,
      replyType: replyType.name,
    });
    const timer = setInterval(() => board.write(state, plain.encode({ index: 1 })), 50);
    closeLater({ close: () => clearInterval(timer) });
    return {
      name,
      commands: () => board.dataOf(commands).map(indexOf),
      calls: () => board.dataOf(arm.id).length,
      logOut: () => (clearInterval(timer), board.logOut()),
    };
  }

  /** Resolves once a peer has read the board's state and commanded it. */
  async function reach(other, board, command) {
    const [state, commands] = [
      await other.reader(`rt/${board.name}/state`),
      await other.writer("rt/command"),
    ];
    await eventually(() => state.samples.length > 0, 20_000);
    await eventually(
      async () => (await commands.write({ index: command }), board.commands().includes(command)),
      20_000,
    );
  }

  /** `open` is a board that the peer does reach, which shows that it has had the time and the means. */
  async function expectOutOfReach(other, confined, open) {
    const state = await other.reader(`rt/${confined.name}/state`);
    const caller = await other.client("/arm");
    await reach(other, open, 666);
    await eventually(() => caller.available());
    const before = open.calls();
    await caller.send(1, 2);
    await eventually(() => open.calls() > before);
    const seen = other.endpoints(`rt/${confined.name}/state`).filter(({ side }) => side === "writer");
    expect([seen, state.samples, confined.calls()]).to.deep.equal([[], [], 0]);
    expect(confined.commands()).not.to.include(666);
  }

  const CONFINED = {
    "its own XML, as PX4 sends it": [{}, xml(0, PX4_LOCALHOST_ONLY)],
    "a profile from -r": [
      { flags: ["-r", "p.refs"], files: { "p.refs": profilesFile(LOOPBACK_ONLY) } },
      reference(0, "craft"),
    ],
    "a profile from Fast DDS's file": [
      { env: { FASTRTPS_DEFAULT_PROFILES_FILE: "p.xml" }, files: { "p.xml": profilesFile(LOOPBACK_ONLY) } },
      reference(0, "craft"),
    ],
  };
  for (const [how, [options, participant]] of Object.entries(CONFINED)) {
    it(`is this machine, for one confined by ${how}, beside one that is open`, async () => {
      const agent = await agentOn(robot, options);
      // The confined one is the newer, which the broker would prefer as a server.
      const [open, confined] = [await agent.board("open"), await agent.board("confined", participant)];
      await reach(await peer("fast", { namespace: robot, localhostOnly: true }), confined, 1);
      for (const vendor of VENDORS) {
        const other = await peer(vendor, { namespace: laptop });
        await expectOutOfReach(other, confined, open);
        await other.close();
      }
      expect(await agent.findings()).to.deep.equal([]);
    });
  }

  const WHOLE_AGENT = {
    "--dds-localhost": { flags: ["--dds-localhost"] },
    "ROS_LOCALHOST_ONLY=1": { env: { ROS_LOCALHOST_ONLY: "1" } },
    "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST": { env: { ROS_AUTOMATIC_DISCOVERY_RANGE: "LOCALHOST" } },
    "a default profile from -r": {
      flags: ["-r", "p.refs"],
      files: { "p.refs": profilesFile(LOOPBACK_ONLY, DEFAULT) },
    },
    "a default profile in the working folder": {
      files: { "DEFAULT_FASTRTPS_PROFILES.xml": profilesFile(LOOPBACK_ONLY, DEFAULT) },
    },
  };
  for (const [how, options] of Object.entries(WHOLE_AGENT)) {
    it(`is this machine with ${how}, also for one with settings of its own`, async () => {
      const [agent, control] = [await agentOn(robot, options), await agentOn(robot)];
      const rtps =
        "<builtin><discovery_config><leaseDuration><sec>30</sec></leaseDuration></discovery_config></builtin>";
      const boards = [
        await agent.board("plain"),
        await agent.board("tuned", xml(0, participantXml({ rtps }))),
      ];
      const [open, local, distant] = [
        await control.board("open"),
        // Fast DDS lets a participant that has only loopback meet only others that announce it.
        await peer("fast", { namespace: robot, localhostOnly: !how.includes("RANGE") }),
        await peer("fast", { namespace: laptop }),
      ];
      for (const board of boards) await reach(local, board, 1);
      for (const board of boards) await expectOutOfReach(distant, board, open);
      expect(await agent.findings()).to.deep.equal([]);
    });
  }

  it("is this machine if any of several default profiles says so, with a finding", async () => {
    const other = profilesFile(
      { rtps: "<listenSocketBufferSize>70000</listenSocketBufferSize>" },
      DEFAULT.replace("usual", "other"),
    );
    const files = { "DEFAULT_FASTRTPS_PROFILES.xml": profilesFile(LOOPBACK_ONLY, DEFAULT), "p.xml": other };
    const agent = await agentOn(robot, { files, env: { FASTRTPS_DEFAULT_PROFILES_FILE: "p.xml" } });
    const [board, open] = [await agent.board("confined"), await (await agentOn(robot)).board("open")];
    await expectOutOfReach(await peer("fast", { namespace: laptop }), board, open);
    expect((await agent.findings()).join()).to.match(/^several participant profiles have is_default_profile/);
  });

  it("lets a call run on only one of two boards whose profiles differ", async () => {
    const agent = await agentOn(robot);
    const tuned = xml(0, participantXml({ rtps: "<listenSocketBufferSize>70000</listenSocketBufferSize>" }));
    const [boards, other] = [
      [await agent.board("a"), await agent.board("b", tuned)],
      await peer("fast", { namespace: laptop }),
    ];
    const caller = await other.client("/arm");
    await eventually(() => caller.matches.writer === 2);
    for (const board of boards) await reach(other, board, 1);
    await caller.send(1, 2);
    await eventually(() => boards.some(({ calls }) => calls() > 0));
    for (const board of boards) await reach(other, board, 2);
    expect(boards[0].calls() + boards[1].calls()).to.equal(1);
  });

  it("is nobody past 16 profiles, until one of those has gone", async () => {
    const agent = await agentOn(robot);
    const boardWith = (size) =>
      agent.board(
        `b${size}`,
        xml(0, participantXml({ rtps: `<listenSocketBufferSize>${size}</listenSocketBufferSize>` })),
      );
    const boards = [];
    for (const size of range(17, 70_000)) boards.push(await boardWith(size));
    expect((await agent.findings()).join()).to.match(
      /^is kept out of DDS: clients have asked for 16 different/,
    );
    await boards[0].logOut();
    await reach(await peer("fast", { namespace: laptop }), boards[16], 1);
    expect(await agent.findings()).to.deep.equal([]);
  });

  it("includes the hosts in ROS_STATIC_PEERS, and no others", async () => {
    const env = { ROS_AUTOMATIC_DISCOVERY_RANGE: "LOCALHOST", ROS_STATIC_PEERS: `${LAPTOP};` };
    const board = await (await agentOn(robot, { env })).board("confined");
    const open = await (await agentOn(robot)).board("open");
    await reach(await peer("fast", { namespace: laptop }), board, 1);
    const unlisted = await lab.machine({ site: `${THIRD_HOST}/24` });
    await expectOutOfReach(await peer("fast", { namespace: unlisted }), board, open);
  });

  it("is the peers that its profile lists", async () => {
    const rtps = `<builtin><metatrafficUnicastLocatorList><locator/></metatrafficUnicastLocatorList>
      <initialPeersList><locator><udpv4><address>${LAPTOP}</address></udpv4></locator></initialPeersList></builtin>`;
    const agent = await agentOn(robot);
    const [open, board] = [
      await agent.board("open"),
      await agent.board("confined", xml(0, participantXml({ rtps }))),
    ];
    await reach(await peer("fast", { namespace: laptop }), board, 1);
    const unlisted = await lab.machine({ site: `${THIRD_HOST}/24` });
    await expectOutOfReach(await peer("fast", { namespace: unlisted }), board, open);
  });

  const IMPOSSIBLE = {
    "Fast DDS rejects": [
      onlyTransport(whitelist("127.0.0.1"), "PIGEON"),
      /Fast DDS does not take the participant's profile \(.+\)/,
    ],
    "names a transport that nothing describes": [{ rtps: LOOPBACK_ONLY.rtps }, /names the transport "only"/],
    "names a file on the agent's machine": [
      onlyTransport("<rtps_dump_file>x</rtps_dump_file>", "SHM"),
      /<rtps_dump_file>/,
    ],
  };
  for (const [why, [profile, message]] of Object.entries(IMPOSSIBLE)) {
    it(`is nobody, with one finding, if its profile ${why}`, async () => {
      const agent = await agentOn(robot);
      const [open, board] = [
        await agent.board("open"),
        await agent.board("confined", xml(0, participantXml(profile))),
      ];
      for (const namespace of [robot, laptop])
        await expectOutOfReach(await peer("fast", { namespace }), board, open);
      const findings = await agent.findings();
      expect(findings).to.have.length(1);
      expect(findings[0])
        .to.match(/^is kept out of DDS: /)
        .and.match(message);
      // The agent's own clients are still served.
      await (await agent.client.subscribe("rt/confined/state")).take();
      expect((await agent.client.status()).health).to.equal("ok");
    });
  }

  it("is nobody if Fast DDS rejects the default profile, where it would itself go on without", async () => {
    const rtps = `${LOOPBACK_ONLY.rtps}<noSuchSetting/>`;
    const files = { "DEFAULT_FASTRTPS_PROFILES.xml": profilesFile({ ...LOOPBACK_ONLY, rtps }, DEFAULT) };
    const agent = await agentOn(robot, { files });
    const [board, open] = [await agent.board("confined"), await (await agentOn(robot)).board("open")];
    await expectOutOfReach(await peer("fast", { namespace: laptop }), board, open);
    const { health, bridges } = await agent.client.status();
    expect([health, bridges[0].problem]).to.match(/^degraded,Fast DDS does not take .*noSuchSetting/);
  });

  it("does not make the agent's own clients get its samples twice", async () => {
    // With this flag the agent's two participants find each other.
    const agent = await agentOn(robot, { flags: ["--dds-localhost"] });
    const board = await agent.board("confined", xml(0, PX4_LOCALHOST_ONLY));
    const commands = await agent.client.publisher("rt/command", { type: plain });
    const local = await peer("fast", { namespace: robot, localhostOnly: true });
    const witness = await local.reader("rt/command");
    await reach(local, board, 0);
    await eventually(() => witness.matched === 2);
    for (const index of [1, 2, 3]) await commands.write({ index });
    await eventually(() => witness.samples.some(({ index }) => index === 3));
    await reach(local, board, 4);
    expect(board.commands().filter((index) => index % 4 !== 0)).to.deep.equal([1, 2, 3]);
  });

  for (const [who, participant] of [
    ["any board", undefined],
    ["one whose whitelist names it", xml(0, participantXml(onlyTransport(whitelist(THIRD_HOST))))],
  ]) {
    it(`takes in an interface that comes up later, for ${who}`, async () => {
      const late = await lab.machine();
      const agent = await agentOn(late);
      const board = await agent.board("late", participant);
      // The participant exists before the interface does.
      const local = await peer("fast", { namespace: late });
      await eventually(() => local.participants().length > 0);
      await eventually(() => participant || local.endpoints("rt/late/state").length > 0);
      await local.close();
      lab.plug(late, "site", `${THIRD_HOST}/24`);
      for (const [index, vendor] of VENDORS.entries())
        await reach(await peer(vendor, { namespace: laptop }), board, index);
    });
  }

  it("takes in a later interface for a board that is in use, and disturbs it only for a peer there", async () => {
    const late = await lab.machine();
    const board = await (await agentOn(late)).board("late");
    const local = await peer("fast", { namespace: late });
    await reach(local, board, 1);
    const guids = () => ["rt/late/state", "rq/armRequest"].map((topic) => local.endpoints(topic)[0]?.guid);
    await eventually(() => guids().every(Boolean));
    const [used, unused] = guids();
    lab.plug(late, "site", `${THIRD_HOST}/24`);
    await eventually(() => ![undefined, unused].includes(guids()[1]));
    expect(guids()[0]).to.equal(used);
    await reach(await peer("fast", { namespace: laptop }), board, 2);
    await reach(local, board, 3);
  });

  // The agent's default participant has taken the first ports of the machine, so these boards get later ones.
  const NOT_FIRST = {
    "that is not the first on its machine": "<listenSocketBufferSize>70000</listenSocketBufferSize>",
    "whose id stands for ports that are taken": "<participantID>0</participantID>",
  };
  for (const [which, rtps] of Object.entries(NOT_FIRST)) {
    it(`takes in a later interface for a participant ${which}`, async () => {
      const late = await lab.machine();
      const agent = await agentOn(late);
      const local = await peer("fast", { namespace: late });
      await eventually(() => local.participants().length > 0);
      const board = await agent.board("late", xml(0, participantXml({ rtps })));
      await reach(local, board, 1);
      const [{ guid }] = local.endpoints("rt/late/state");
      lab.plug(late, "site", `${THIRD_HOST}/24`);
      for (const [index, vendor] of VENDORS.entries())
        await reach(await peer(vendor, { namespace: laptop }), board, 2 + index);
      // Only a participant that cannot keep its ports is replaced.
      const isKept = local.participants().some((each) => each.guid.startsWith(guid.slice(0, 24)));
      expect(isKept).to.equal(!rtps.includes("participantID"));
      // A restart may rightly report the samples that it dropped.
      if (isKept) expect(await agent.findings()).to.deep.equal([]);
    });
  }

  it("leaves a confined board undisturbed and within reach when an interface comes up", async () => {
    const late = await lab.machine();
    const agent = await agentOn(late);
    const local = await peer("fast", { namespace: late });
    await agent.board("open");
    const guidOf = (name) => local.endpoints(`rt/${name}/state`)[0]?.guid;
    await eventually(() => guidOf("open"));
    const board = await agent.board("confined", xml(0, PX4_LOCALHOST_ONLY));
    await eventually(() => guidOf("confined"));
    const [open, confined] = [guidOf("open"), guidOf("confined")];
    // Cyclone chooses its interface when it starts, and loopback is the only one so far.
    const cyclone = await peer("cyclone", { namespace: late });
    lab.plug(late, "site", `${THIRD_HOST}/24`);
    await eventually(() => ![undefined, open].includes(guidOf("open")));
    await reach(cyclone, board, 1);
    expect(guidOf("confined")).to.equal(confined);
  });
});
