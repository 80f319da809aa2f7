/** How far DDS may reach, by the agent's own option and by the variables that ROS 2 reads. */
import { lookup } from "node:dns/promises";

export interface Reach {
  /**
   * - "loopback": no socket leaves this machine. That is `--dds-localhost`, and Humble's `ROS_LOCALHOST_ONLY`.
   * - The others are the values of `ROS_AUTOMATIC_DISCOVERY_RANGE`. With "localhost" the agent announces itself only
   *   on this machine and to its static peers, but answers a host that has it as a static peer.
   */
  readonly range: "loopback" | "off" | "localhost" | "subnet";
  /** The host names or addresses in `ROS_STATIC_PEERS`. */
  readonly staticPeers: readonly string[];
  /** A message for each variable that is set, but does not have the effect that its value suggests. */
  readonly problems: readonly string[];
}

const RANGES: Partial<Record<string, Reach["range"]>> = {
  OFF: "off",
  LOCALHOST: "localhost",
  SUBNET: "subnet",
  SYSTEM_DEFAULT: "subnet",
};

/** Where a value is wrong, this does what ROS does with it, so that the agent and the nodes beside it still agree. */
export function readReach(localhost: boolean, env: NodeJS.ProcessEnv): Reach {
  const {
    ROS_LOCALHOST_ONLY: only,
    ROS_AUTOMATIC_DISCOVERY_RANGE: named,
    ROS_STATIC_PEERS: listed = "",
  } = env;
  const stated = named ? RANGES[named] : "subnet";
  const range = localhost || only === "1" ? "loopback" : (stated ?? "localhost");
  const peers = listed.split(";").flatMap((peer) => peer.trim() || []);
  const usesPeers = range === "localhost" || range === "subnet";
  const problems = [
    only &&
      only !== "0" &&
      only !== "1" &&
      !localhost &&
      `ROS_LOCALHOST_ONLY is "${only}", which ROS takes for 0, so it confines nothing; set it to 1`,
    !stated &&
      range !== "loopback" &&
      `ROS_AUTOMATIC_DISCOVERY_RANGE is "${named}", which ROS takes for LOCALHOST; set it to one of ${Object.keys(RANGES).join(", ")}`,
    peers.length > 0 &&
      range === "loopback" &&
      "ROS_STATIC_PEERS has no effect while DDS stays on this machine; unset it, or drop --dds-localhost and ROS_LOCALHOST_ONLY",
    env.ROS_SECURITY_ENABLE === "true" &&
      "ROS_SECURITY_ENABLE does not reach the agent's DDS traffic; give the security properties in a Fast DDS profile",
  ];
  return {
    range: stated === "off" ? "off" : range,
    staticPeers: usesPeers ? peers : [],
    problems: problems.filter((problem) => typeof problem === "string" && problem !== "") as string[],
  };
}

/** The IPv4 address of each peer, or undefined for one whose name does not resolve now. */
export function resolvePeers(peers: readonly string[]): Promise<(string | undefined)[]> {
  return Promise.all(
    peers.map((peer) =>
      lookup(peer, { family: 4 }).then(
        ({ address }) => address,
        () => undefined,
      ),
    ),
  );
}
