import { readFileSync } from "node:fs";
import { CdrReader, CdrWriter } from "@xrce/protocol";
import { buildHelper, findHelper } from "../../../agent/src/bridges/dds/helper/build.ts";
import { closeLater, eventually, startAgent } from "../../support/harness.ts";
import { buildPeer, PLAIN_TYPE, startPeer } from "./peers.ts";

export const VENDORS = ["fast", "cyclone"];

export const plain = {
  name: PLAIN_TYPE,
  encode: ({ index, value = index / 3, bytes = [] }) =>
    new CdrWriter().u32(index).f64(value).u32(bytes.length).bytes(bytes).finish(),
  decode(data) {
    const reader = new CdrReader(data);
    return { index: reader.u32(), value: reader.f64(), bytes: Buffer.from(reader.bytes(reader.u32())) };
  },
};

const integers = (name, count) => ({
  name: `example_interfaces::srv::dds_::AddTwoInts_${name}_`,
  encode: (values) => new Uint8Array(BigInt64Array.from(values, BigInt).buffer),
  decode(data) {
    if (data.length !== 8 * count) throw new Error(`${data.length} bytes are no ${name}`);
    return Array.from(new BigInt64Array(Uint8Array.from(data).buffer), Number);
  },
});

/** The options with which a client calls or serves AddTwoInts under a ROS name. */
export const addTwoInts = (name) => ({
  requestType: integers("Request", 2),
  replyType: integers("Response", 1),
  requestTopic: `rq${name}Request`,
  replyTopic: `rr${name}Reply`,
});

/** Builds what is missing. To try another Fast DDS, set XRCE_DDS_HELPER. */
export async function buildAll() {
  const peers = Promise.all(VENDORS.map(buildPeer));
  try {
    findHelper();
  } catch {
    buildHelper();
  }
  await peers;
}

/** Gives each test of a file a domain of its own, so that it meets nothing that another has left. */
export function bridgeTests(firstDomain) {
  let domain = firstDomain - 1;
  before(function () {
    this.timeout(180_000);
    return buildAll();
  });
  beforeEach(() => void domain++);
  return {
    domain: () => domain,
    peer: async (vendor, options = {}) =>
      closeLater(await startPeer(vendor, { domain, keyHashes: true, ...options })),
    async bridge(options = {}) {
      const rig = await startAgent({ domain, dds: {}, name: `agent-${domain}`, ...options });
      const findings = async () => (await rig.agent.status()).findings;
      async function finding(reason, topic = undefined) {
        let found;
        await eventually(
          async () =>
            (found = (await findings()).find(
              (each) => each.reason === reason && (!topic || each.topic === topic),
            )),
        );
        return found;
      }
      return {
        ...rig,
        findings,
        finding,
        helperPid: () => helperOf(process.pid, options.name ?? `agent-${domain}`),
      };
    },
  };
}

/** The helper that a process has started for the agent of this name. */
function helperOf(parent, name) {
  const children = readFileSync(`/proc/${parent}/task/${parent}/children`, "utf8").split(" ").filter(Boolean);
  const pid = children.find(
    (child) => readFileSync(`/proc/${child}/cmdline`, "utf8").split("\0")[1] === name,
  );
  return pid && Number(pid);
}

/** Waits until the agent knows of this many readers of a topic, its own clients' and those in DDS. */
export function readersKnown(agent, topic, count) {
  return eventually(
    async () => (await agent.status()).topics.find(({ name }) => name === topic)?.readers.length === count,
  );
}

export const indices = (samples) => samples.map(({ index }) => index);
