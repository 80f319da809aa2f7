/** How the sources of a participant's profile are put together. What Fast DDS makes of it is tested in system/dds. */
import { expect } from "chai";
import { composeProfile } from "../../agent/src/bridges/dds/participant-profile.ts";
import { readReach } from "../../agent/src/bridges/dds/reach.ts";
import { parseProfiles, participantProfile } from "../../agent/src/profiles/documents.ts";
import { LOOPBACK_ONLY, onlyTransport, participantXml, whitelist } from "../support/profiles.ts";

function profileOf(parts, fromFile = false) {
  const profiles = parseProfiles(typeof parts === "string" ? parts : participantXml(parts));
  return participantProfile(
    profiles.find(({ name }) => name === "participant"),
    profiles,
    fromFile,
  );
}

const compose = (sources) => composeProfile({ range: "subnet", peers: [], ...sources });
const addressesIn = (xml, list) =>
  [...(xml.match(new RegExp(`<${list}>.*?</${list}>`, "g")) ?? []).join().matchAll(/<address>(.*?)</g)].map(
    ([, address]) => address,
  );
const discovery = (inside) => ({ rtps: `<builtin><discovery_config>${inside}</discovery_config></builtin>` });

describe("a participant's profile", () => {
  it("is nothing at all where only a name is given", () => {
    expect([profileOf({}), compose({})]).to.deep.equal([undefined, { xml: "" }]);
  });

  it("keeps what the default profile says besides, but for its identity", () => {
    const rtps = `${LOOPBACK_ONLY.rtps}<participantID>7</participantID>${discovery("<discoveryProtocol>CLIENT</discoveryProtocol>").rtps}`;
    const { xml } = compose({
      base: profileOf({ ...LOOPBACK_ONLY, rtps }, true),
      asked: profileOf(discovery("<leaseDuration><sec>30</sec></leaseDuration>")),
    });
    expect(xml).to.include("<discoveryProtocol>CLIENT</discoveryProtocol><leaseDuration>");
    expect(xml).to.include("<useBuiltinTransports>false<").and.not.include("participantID");
    expect(addressesIn(xml, "interfaceWhiteList")).to.deep.equal(["127.0.0.1"]);
  });

  for (const [what, profile, narrowed] of [
    ["the builtin transports", { rtps: "<useBuiltinTransports>true</useBuiltinTransports>" }, false],
    ["a choice of builtin transports", { rtps: "<builtinTransports>LARGE_DATA</builtinTransports>" }, false],
    ["UDP on every interface", onlyTransport(""), true],
    ["a whitelist with more than loopback", onlyTransport(whitelist("192.0.2.1", "127.0.0.1")), true],
  ]) {
    it(`has only loopback left of ${what} when DDS stays on this machine`, () => {
      const composed = compose({ asked: profileOf(profile), range: "loopback" });
      expect([addressesIn(composed.xml, "interfaceWhiteList"), composed.narrowed]).to.deep.equal([
        ["127.0.0.1"],
        narrowed,
      ]);
      expect(composed.xml.match(/<type>/g)).to.have.length(1);
      expect(composed.xml).to.include("<useBuiltinTransports>false<").and.not.include("<builtinTransports>");
    });
  }

  it("still multicasts with static peers, unless the range is LOCALHOST", () => {
    const peersOf = (range) => addressesIn(compose({ range, peers: ["192.0.2.9"] }).xml, "initialPeersList");
    expect(peersOf("subnet")).to.deep.equal(["192.0.2.9", "239.255.0.1"]);
    expect(peersOf("localhost")).to.deep.equal(["192.0.2.9", "127.0.0.1"]);
  });

  const WIDE = { rtps: "<useBuiltinTransports>true</useBuiltinTransports>" };
  const SECURE = { rtps: "<propertiesPolicy><properties/></propertiesPolicy>" };
  for (const [sources, refusal] of [
    [{ range: "off" }, /ROS_AUTOMATIC_DISCOVERY_RANGE is OFF/],
    [
      { range: "loopback", asked: profileOf(onlyTransport(whitelist("192.0.2.1"))) },
      /only transports that leave this machine/,
    ],
    [
      { range: "loopback", asked: profileOf(onlyTransport(whitelist("127.0.0.1"), "TCPv4")) },
      /only transports that leave/,
    ],
    [
      { base: profileOf(LOOPBACK_ONLY, true), asked: profileOf(WIDE) },
      /may reach further than those of Fast DDS's default/,
    ],
    [
      {
        base: profileOf(LOOPBACK_ONLY, true),
        asked: profileOf({
          rtps: "<useBuiltinTransports>false</useBuiltinTransports><builtinTransports>UDPv4</builtinTransports>",
        }),
      },
      /chooses transports that may reach further/,
    ],
    [{ asked: profileOf(SECURE) }, /<propertiesPolicy> that the agent does not take from clients/],
    [
      { asked: profileOf({ rtps: "<userData><value>${HOME}</value></userData>" }) },
      /does not take from clients/,
    ],
    [
      { asked: profileOf({ rtps: "<useBuiltinTransports>no</useBuiltinTransports>" }) },
      /write true or false/,
    ],
    [{ asked: profileOf({ rtps: WIDE.rtps.repeat(2) }) }, /<useBuiltinTransports> twice/],
    [{ asked: profileOf(`<participant>${WIDE.rtps}</participant>`) }, /outside <rtps>/],
  ]) {
    it(`is a refusal that says ${refusal.source}`, () => {
      const composed = compose(sources);
      expect(composed.xml).to.equal("");
      expect(composed.refusal).to.match(refusal);
    });
  }

  it("may say anything if it comes from the operator's file", () => {
    expect(compose({ asked: profileOf(SECURE, true) }).xml).to.include("<propertiesPolicy>");
    expect(compose({ base: profileOf(LOOPBACK_ONLY, true), asked: profileOf(WIDE, true) }).xml).to.include(
      WIDE.rtps,
    );
  });
});

describe("the variables of ROS", () => {
  const [ONLY, RANGE, PEERS] = ["ROS_LOCALHOST_ONLY", "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_STATIC_PEERS"];
  for (const [env, range, staticPeers, problem] of [
    [{ [ONLY]: "0", [RANGE]: "SUBNET" }, "subnet", []],
    [
      { [ONLY]: "", [RANGE]: "SYSTEM_DEFAULT", [PEERS]: "a.local; 192.0.2.1;" },
      "subnet",
      ["a.local", "192.0.2.1"],
    ],
    [{ [ONLY]: "1", [RANGE]: "SUBNET" }, "loopback", []],
    [{ [RANGE]: "OFF", [PEERS]: "a" }, "off", []],
    [{ [ONLY]: "1", [PEERS]: "a" }, "loopback", [], /ROS_STATIC_PEERS has no effect/],
    [{ [ONLY]: "true" }, "subnet", [], /confines nothing; set it to 1/],
    [{ [RANGE]: "subnet" }, "localhost", [], /takes for LOCALHOST/],
    [{ ROS_SECURITY_ENABLE: "true" }, "subnet", [], /does not reach the agent's DDS traffic/],
  ]) {
    it(`give the range ${range} for ${JSON.stringify(env)}`, () => {
      const { problems, ...reach } = readReach(false, env);
      expect(reach).to.deep.equal({ range, staticPeers });
      expect(problems.join()).to.match(problem ?? /^$/);
    });
  }
});
