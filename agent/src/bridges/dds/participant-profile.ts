/**
 * Works out the Fast DDS profile of a participant from three sources: the default profile in Fast DDS's file, what
 * a client asks for on top of that, and how far DDS may reach at all. Fast DDS then reads the result itself, so
 * each element means what it means to eProsima's agent.
 *
 * It never fails open. Where the sources cannot all be honoured, the result is a refusal, and there is no participant.
 */
import { isIPv4 } from "node:net";
import {
  descendantsOf,
  element,
  find,
  findAll,
  formatXml,
  parseXml,
  withChildren,
  without,
  type XmlNode,
} from "../../files/xml.ts";
import type { ParticipantProfile } from "../../profiles/documents.ts";
import type { Reach } from "./reach.ts";

/** The helper asks Fast DDS for the profile of this name. */
const PROFILE_NAME = "xrce_participant";
const LOOPBACK = "127.0.0.1";
const DISCOVERY_MULTICAST = "239.255.0.1";
/** How many participants of a host a unicast announcement reaches. It is the figure that ROS uses. */
const PARTICIPANTS_PER_HOST = 32;
const SOCKET_BUFFER = 4 * 1024 * 1024;
/** The profiles were checked against `limits.xmlDepth` when they were first read. */
const ANY_DEPTH = Infinity;

const TRANSPORT_CHOICE = ["useBuiltinTransports", "userTransports", "builtinTransports"];
/** Sections whose settings are independent, so that a client which gives one keeps the operator's others. */
const SECTIONS = ["builtin", "discovery_config", "port"];

/**
 * What a client may say in its own XML. The rest of Fast DDS's schema names files on the agent's machine, loads
 * plugins or reserves memory, and so may come only from the operator's files.
 */
const OPEN_TO_CLIENTS = new Set(
  `rtps userData value prefix participantID sendSocketBufferSize listenSocketBufferSize netmask_filter
  ignore_non_matching_locators defaultUnicastLocatorList defaultMulticastLocatorList default_external_unicast_locators
  port portBase domainIDGain participantIDGain offsetd0 offsetd1 offsetd2 offsetd3 offsetd4
  locator udpv4 udpv6 tcpv4 tcpv6 address physical_port unique_lan_id wan_address
  builtin avoid_builtin_multicast use_WriterLivelinessProtocol mutation_tries initialPeersList
  readerHistoryMemoryPolicy writerHistoryMemoryPolicy
  metatrafficUnicastLocatorList metatrafficMulticastLocatorList metatraffic_external_unicast_locators
  discovery_config discoveryProtocol discoveryServersList RemoteServer ignoreParticipantFlags EDP simpleEDP
  PUBWRITER_SUBREADER PUBREADER_SUBWRITER leaseDuration leaseAnnouncement clientAnnouncementPeriod
  initialAnnouncements count period sec nanosec
  useBuiltinTransports userTransports builtinTransports transport_descriptor transport_id type
  interfaceWhiteList interface interfaces allowlist blocklist sendBufferSize receiveBufferSize maxMessageSize
  maxInitialPeersRange TTL non_blocking_send output_port listening_ports wan_addr enable_tcp_nodelay calculate_crc check_crc
  keep_alive_frequency_ms keep_alive_timeout_ms max_logical_port logical_port_range logical_port_increment`.split(
    /\s+/,
  ),
);

/** The `<rtps>` of a participant, with the transports that it names in place of their ids. */
interface Settings {
  readonly rtps: XmlNode;
  readonly usesBuiltinTransports: boolean;
  readonly transports: readonly XmlNode[];
}

export interface ProfileSources {
  /** The operator's default profile. */
  readonly base?: ParticipantProfile;
  /** The profile that a client asks for. */
  readonly asked?: ParticipantProfile;
  readonly range: Reach["range"];
  /** The IPv4 addresses of the static peers. */
  readonly peers: readonly string[];
}

export interface ComposedProfile {
  /** The profile as XML. It is empty where Fast DDS's defaults will do. */
  readonly xml: string;
  /** Why there can be no participant. */
  readonly refusal?: string;
  /** Set where transports had to be left out or narrowed to keep DDS on this machine. */
  readonly narrowed?: boolean;
  /** Set if none of its transports leaves this machine, so that a new network interface does not concern it. */
  readonly confined?: boolean;
}

/** Thrown within this file when the sources cannot all be honoured. */
class ProfileRefusal extends Error {}

export function composeProfile({ base, asked, range, peers }: ProfileSources): ComposedProfile {
  try {
    if (range === "off")
      throw new ProfileRefusal("ROS_AUTOMATIC_DISCOVERY_RANGE is OFF; unset it, or set it to LOCALHOST");
    if (!base && !asked && range === "subnet" && peers.length === 0) return { xml: "" };
    const wanted = asked ? overlay(read(base), read(asked), asked.fromFile) : read(base);
    if (range !== "loopback")
      return { xml: format(withPeers(wanted, range === "localhost", peers)), confined: isConfined(wanted) };
    const narrowed = !wanted.transports.every(staysOnThisMachine);
    return { xml: format(onLoopback(wanted)), narrowed, confined: true };
  } catch (error) {
    if (error instanceof ProfileRefusal) return { xml: "", refusal: error.message };
    throw error;
  }
}

function read(profile: ParticipantProfile | undefined): Settings {
  const [top] = profile ? parseXml(profile.xml, ANY_DEPTH) : [element("profiles")];
  const [misplaced] = without(top, "transport_descriptor", "rtps").children;
  if (misplaced)
    throw new ProfileRefusal(`its profile has <${misplaced.name}> outside <rtps>; move it there`);
  if (profile && !profile.fromFile) checkOpenToClients(top);
  const rtps = find(top, "rtps") ?? element("rtps");
  const twice = rtps.children.find(({ name }) => findAll(rtps, name).length > 1);
  if (twice) throw new ProfileRefusal(`its profile has <${twice.name}> twice; keep one`);
  const builtin = find(rtps, "useBuiltinTransports")?.text.toLowerCase() ?? "true";
  if (!["true", "1", "false", "0"].includes(builtin))
    throw new ProfileRefusal(`its profile has "${builtin}" for useBuiltinTransports; write true or false`);

  const transports = (find(rtps, "userTransports")?.children ?? []).map(({ text: id }) => {
    const known = findAll(top, "transport_descriptor").find(
      (each) => find(each, "transport_id")?.text === id,
    );
    if (known) return without(known, "transport_id");
    throw new ProfileRefusal(
      `its profile names the transport "${id}", which nothing describes; load a file that does with -r`,
    );
  });
  return { rtps, usesBuiltinTransports: builtin === "true" || builtin === "1", transports };
}

function checkOpenToClients(top: XmlNode): void {
  // Fast DDS puts an environment variable in place of ${NAME}, and a BACKUP server writes files.
  const closed = descendantsOf(top).find(
    ({ name, text, attributes }) =>
      !OPEN_TO_CLIENTS.has(name) ||
      text === "BACKUP" ||
      [text, ...Object.values(attributes)].join().includes("${"),
  );
  if (!closed) return;
  throw new ProfileRefusal(
    `its own XML has a <${closed.name}> that the agent does not take from clients; ` +
      "put the profile in a file for -r, and have the client name it by reference",
  );
}

function overlay(base: Settings, asked: Settings, fromFile: boolean): Settings {
  // A second participant cannot have the identity of the first.
  const rtps = merged(without(base.rtps, "prefix", "participantID"), asked.rtps);
  if (!TRANSPORT_CHOICE.some((name) => find(asked.rtps, name))) return { ...base, rtps };
  if (!base.usesBuiltinTransports && !fromFile && !isConfined(asked)) {
    throw new ProfileRefusal(
      "its own XML chooses transports that may reach further than those of Fast DDS's default profile; " +
        "put the profile in a file for -r, and have the client name it by reference",
    );
  }
  return {
    ...asked,
    rtps: find(asked.rtps, "builtinTransports") ? rtps : without(rtps, "builtinTransports"),
  };
}

function merged(under: XmlNode, over: XmlNode): XmlNode {
  const children = over.children.map((child) => {
    const section = SECTIONS.includes(child.name) ? find(under, child.name) : undefined;
    return section ? merged(section, child) : child;
  });
  return withChildren(under, ...children);
}

/** Keeps of each transport only what lies on this machine. */
function onLoopback(wanted: Settings): Settings {
  const loopbackOnly = element("interfaceWhiteList", [element("address", LOOPBACK)]);
  const transports = wanted.transports.flatMap((transport) => {
    if (staysOnThisMachine(transport)) return transport;
    const listed = whitelistOf(transport);
    const allowsLoopback = listed.length === 0 || listed.some(isLoopback);
    const canNarrow = typeOf(transport) === "UDPv4" && allowsLoopback && !find(transport, "interfaces");
    return canNarrow ? withChildren(transport, loopbackOnly) : [];
  });
  if (wanted.usesBuiltinTransports) transports.push(withChildren(udpTransport(wanted.rtps), loopbackOnly));
  if (transports.length === 0) {
    throw new ProfileRefusal(
      "its profile allows only transports that leave this machine, and DDS has to stay on it; " +
        "add 127.0.0.1 to its whitelist, or drop --dds-localhost and ROS_LOCALHOST_ONLY",
    );
  }
  const confined = {
    rtps: without(wanted.rtps, "builtinTransports"),
    usesBuiltinTransports: false,
    transports,
  };
  // Fast DDS nodes listen for multicast on loopback. Cyclone, and Fast DDS from Iron on, have to be told by unicast.
  const choosesPeers = !wanted.usesBuiltinTransports || find(wanted.rtps, "builtin/initialPeersList");
  return choosesPeers ? confined : withInitialPeers(confined, [LOOPBACK, DISCOVERY_MULTICAST]);
}

/** Sets up discovery as rmw_fastrtps does for `ROS_AUTOMATIC_DISCOVERY_RANGE` and `ROS_STATIC_PEERS`. */
function withPeers(wanted: Settings, localhost: boolean, peers: readonly string[]): Settings {
  if (!localhost && peers.length === 0) return wanted;
  const replacesBuiltin = wanted.usesBuiltinTransports && !find(wanted.rtps, "builtinTransports");
  const settings = replacesBuiltin
    ? {
        ...wanted,
        usesBuiltinTransports: false,
        transports: [...wanted.transports, udpTransport(wanted.rtps)],
      }
    : wanted;
  const builtin = find(settings.rtps, "builtin") ?? element("builtin");
  const unicast = find(builtin, "metatrafficUnicastLocatorList");
  if (!localhost) {
    // Fast DDS multicasts only while no peers are listed, and a profile that lists its own has turned that off.
    const multicasts = !unicast && !find(builtin, "initialPeersList");
    return withInitialPeers(settings, multicasts ? [...peers, DISCOVERY_MULTICAST] : peers);
  }
  // An empty unicast locator stands for the usual ones, and keeps Fast DDS from listening for multicast.
  const quiet = withChildren(
    without(builtin, "metatrafficMulticastLocatorList"),
    unicast ?? element("metatrafficUnicastLocatorList", [element("locator")]),
  );
  return withInitialPeers({ ...settings, rtps: withChildren(settings.rtps, quiet) }, [...peers, LOOPBACK]);
}

function withInitialPeers(settings: Settings, addresses: readonly string[]): Settings {
  const builtin = find(settings.rtps, "builtin") ?? element("builtin");
  const locators = addresses.map((address) =>
    element("locator", [element("udpv4", [element("address", address)])]),
  );
  const peers = element("initialPeersList", [...findAll(builtin, "initialPeersList/locator"), ...locators]);
  return { ...settings, rtps: withChildren(settings.rtps, withChildren(builtin, peers)) };
}

/** The transport that the helper puts in place of the builtin ones, except that it reaches more peers on a host. */
function udpTransport(rtps: XmlNode): XmlNode {
  // Other systems refuse a size that Linux would trim, and older Fast DDS then has no socket.
  const defaultSize = String(process.platform === "linux" ? SOCKET_BUFFER : 0);
  return element("transport_descriptor", [
    element("type", "UDPv4"),
    element("non_blocking_send", "true"),
    element("sendBufferSize", find(rtps, "sendSocketBufferSize")?.text ?? defaultSize),
    element("receiveBufferSize", find(rtps, "listenSocketBufferSize")?.text ?? defaultSize),
    element("maxInitialPeersRange", String(PARTICIPANTS_PER_HOST)),
  ]);
}

function isConfined({ rtps, usesBuiltinTransports, transports }: Settings): boolean {
  return !usesBuiltinTransports && !find(rtps, "builtinTransports") && transports.every(staysOnThisMachine);
}

/** TCP does not count, since it dials out whatever its whitelist says. */
function staysOnThisMachine(transport: XmlNode): boolean {
  if (typeOf(transport) === "SHM") return true;
  const listed = whitelistOf(transport);
  const isUdp = typeOf(transport) === "UDPv4" || typeOf(transport) === "UDPv6";
  return isUdp && listed.length > 0 && listed.every(isLoopback) && !find(transport, "interfaces");
}

/** Several `<type>` elements are joined, so that such a transport passes no test for a single type. */
function typeOf(transport: XmlNode): string {
  return findAll(transport, "type")
    .map(({ text }) => text)
    .join();
}

function whitelistOf(transport: XmlNode): string[] {
  return findAll(transport, "interfaceWhiteList").flatMap(({ children }) => children.map(({ text }) => text));
}

function isLoopback(addressOrName: string): boolean {
  return ["lo", "::1"].includes(addressOrName) || (isIPv4(addressOrName) && addressOrName.startsWith("127."));
}

function format({ rtps, usesBuiltinTransports, transports }: Settings): string {
  // The helper's Fast DDS has read the operator's file too, and refuses an id that it knows already.
  const ids = transports.map((_, index) => element("transport_id", `${PROFILE_NAME}_${index}`));
  const descriptors = transports.map(({ name, children }, index) => element(name, [ids[index], ...children]));
  const own = without(rtps, "useBuiltinTransports", "userTransports");
  const choice = [
    // <useBuiltinTransports> goes first, since <builtinTransports> sets it too, and Fast DDS lets the later one win.
    ...(find(own, "builtinTransports") && usesBuiltinTransports
      ? []
      : [element("useBuiltinTransports", String(usesBuiltinTransports))]),
    ...(ids.length > 0 ? [element("userTransports", ids)] : []),
  ];
  const participant = element("participant", [element("rtps", [...choice, ...own.children])]);
  return formatXml(
    element("profiles", [
      ...(descriptors.length > 0 ? [element("transport_descriptors", descriptors)] : []),
      { ...participant, attributes: { profile_name: PROFILE_NAME } },
    ]),
  );
}
