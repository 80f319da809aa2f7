/** Documents of profiles in Fast DDS's XML syntax. They come in a CREATE, from `-r`, and from Fast DDS's own file. */
import { existsSync } from "node:fs";
import { messageOf, XrceError } from "@xrce/protocol";
import { readTextFile } from "../files/text-file.ts";
import { element, find, findAll, formatXml, parseXml, without, type XmlNode } from "../files/xml.ts";
import { DEFAULT_LIMITS } from "../settings/limits.ts";

/** Fast DDS 3 reads the first of each pair, and earlier versions the second. */
const FILE_VARIABLES = ["FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"];
const FILES_IN_WORKING_FOLDER = ["DEFAULT_FASTDDS_PROFILES.xml", "DEFAULT_FASTRTPS_PROFILES.xml"];

/** What a participant asks of DDS besides its name: its transports, its peers and how it discovers others. */
export interface ParticipantProfile {
  /** A `<profiles>` element that stands alone. It holds `<rtps>`, and each transport descriptor that this names. */
  readonly xml: string;
  /** Whether it comes from a file of the operator's. A client's own XML may not name files on the agent's machine. */
  readonly fromFile: boolean;
}

/** Returns the elements inside any `<dds>` and `<profiles>` wrappers. */
export function parseProfiles(xml: string, maxDepth = DEFAULT_LIMITS.xmlDepth): XmlNode[] {
  const unwrap = (top: XmlNode): readonly XmlNode[] =>
    top.name === "dds" || top.name === "profiles" ? top.children.flatMap(unwrap) : [top];
  return parseXml(xml, maxDepth).flatMap(unwrap);
}

/** Returns undefined for a participant that gives nothing but a name. Transports are looked up among `profiles`. */
export function participantProfile(
  participant: XmlNode,
  profiles: readonly XmlNode[],
  fromFile: boolean,
): ParticipantProfile | undefined {
  const rtps = without(
    element(
      "rtps",
      findAll(participant, "rtps").flatMap(({ children }) => children),
    ),
    "name",
  );
  // What stands in the wrong place is passed on too, so that the bridge can refuse it.
  const misplaced = without(participant, "rtps", "domainId").children;
  if (rtps.children.length + misplaced.length === 0) return undefined;
  const known = findAll(element("profiles", profiles), "transport_descriptors/transport_descriptor");
  const descriptors = findAll(rtps, "userTransports/transport_id").flatMap(
    ({ text }) => known.find((descriptor) => find(descriptor, "transport_id")?.text === text) ?? [],
  );
  return { xml: formatXml(element("profiles", [...new Set(descriptors), rtps, ...misplaced])), fromFile };
}

/** Reads the files that Fast DDS would read by itself. It looks in the working folder only if DDS is on. */
export async function readDefaultProfiles(ddsIsOn: boolean): Promise<XmlNode[]> {
  const { env } = process;
  const named = FILE_VARIABLES.flatMap((name) =>
    env[name] ? [{ path: env[name], origin: `$${name}` }] : [],
  );
  const near = ddsIsOn && env.SKIP_DEFAULT_XML_FILE !== "1" ? FILES_IN_WORKING_FOLDER.filter(existsSync) : [];
  const profiles = [];
  for (const { path, origin } of [...named, ...near.map((path) => ({ path, origin: path }))]) {
    try {
      profiles.push(...parseProfiles(await readTextFile(path)));
    } catch (cause) {
      const message = `the Fast DDS profiles in ${origin} cannot be used: ${messageOf(cause)}`;
      throw new XrceError("INVALID_ARGUMENT", message, { cause });
    }
  }
  return profiles;
}

/** The profiles that apply wherever none is named. */
export function isDefaultProfile({ attributes }: XmlNode): boolean {
  return attributes.is_default_profile === "true";
}
