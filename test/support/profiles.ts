/** Participant profiles in Fast DDS's XML syntax. */

export const whitelist = (...addresses) =>
  `<interfaceWhiteList>${addresses.map((address) => `<address>${address}</address>`).join("")}</interfaceWhiteList>`;

/** The parts of a profile whose only transport is this one. */
export function onlyTransport(inside, type = "UDPv4") {
  return {
    descriptors: `<transport_descriptors><transport_descriptor><transport_id>only</transport_id><type>${type}</type>${inside}</transport_descriptor></transport_descriptors>`,
    rtps: "<useBuiltinTransports>false</useBuiltinTransports><userTransports><transport_id>only</transport_id></userTransports>",
  };
}

/** Returns a profile in the form in which a client sends it in a CREATE. */
export const participantXml = ({ descriptors = "", rtps = "" }, name = "/px4_micro_xrce_dds") =>
  `<dds><profiles>${descriptors}</profiles><participant><rtps><name>${name}</name>${rtps}</rtps></participant></dds>`;

/** Returns a profile in the form that it has in a file. */
export const profilesFile = ({ descriptors = "", rtps = "" }, attributes = 'profile_name="craft"') =>
  `<profiles>${descriptors}<participant ${attributes}><rtps><name>craft</name>${rtps}</rtps></participant></profiles>`;

export const LOOPBACK_ONLY = onlyTransport(whitelist("127.0.0.1"));

/** What PX4 asks for with UXRCE_DDS_PTCFG=1. */
export const PX4_LOCALHOST_ONLY = participantXml(LOOPBACK_ONLY);
