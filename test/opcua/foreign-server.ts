/** A server that we did not model: the address space with which node-opcua takes the OPC Foundation's tests. */
import { createRequire } from "node:module";
import { join } from "node:path";
import { ua } from "./support.ts";

const besideNodeOpcua = createRequire(createRequire(import.meta.url).resolve("node-opcua"));
const conformance = besideNodeOpcua("node-opcua-address-space-for-conformance-testing");

export const OPERATOR = { user: "operator", password: "open sesame" };

/** It accepts any certificate, until a test tells its managers otherwise. */
export async function startForeignServer(folder) {
  const manager = (name) =>
    new ua.OPCUACertificateManager({
      rootFolder: join(folder, name),
      automaticallyAcceptUnknownCertificate: true,
      disableFileWatchers: true,
    });
  const server = new ua.OPCUAServer({
    host: "127.0.0.1",
    port: 0,
    // As many PLCs do, it advertises a name that nobody can resolve.
    hostname: "plc.invalid",
    nodesets: [ua.nodesets.standard, ua.nodesets.di, ua.nodesets.autoId],
    serverCertificateManager: manager("applications"),
    userCertificateManager: manager("users"),
    userManager: {
      isValidUser: (user, password) => user === OPERATOR.user && password === OPERATOR.password,
    },
    serverCapabilities: {
      operationLimits: { maxNodesPerRead: 100, maxNodesPerBrowse: 50, maxMonitoredItemsPerCall: 100 },
    },
  });
  await server.initialize();
  await conformance.build_address_space_for_conformance_testing(server.engine.addressSpace, {});
  addOddities(server.engine.addressSpace);
  await server.start();
  return server;
}

/** What the standard allows and a node does not, with structures from the AutoID companion specification. */
function addOddities(space) {
  const namespace = space.getOwnNamespace();
  const autoId = space.getNamespaceIndex("http://opcfoundation.org/UA/AutoID/");
  const folder = namespace.addFolder(space.rootFolder.objects, "Oddities");
  const add = (browseName, dataType, value) =>
    namespace.addVariable({ componentOf: folder, browseName, dataType, value });
  const sighting = space.findDataType("RfidSighting", autoId);
  add("RfidSighting", sighting, {
    dataType: "ExtensionObject",
    value: space.constructExtensionObject(sighting),
  });
  for (const name of ["ScanData", "RfidScanResult"]) add(name, space.findDataType(name, autoId));
  add("in/out +#", "Int32", { dataType: "Int32", value: 1 });
  add({ name: "in/out +#", namespaceIndex: autoId }, "Int32", { dataType: "Int32", value: 2 });
  add("Anything", "BaseDataType", { dataType: "Int32", value: 3 });
  add("Unset", "BaseDataType");
  const get = () => new ua.Variant({ dataType: "Double", value: 100 });
  const clamped = add("Clamped", "Double", { get, set: () => ua.StatusCodes.GoodClamped });
  clamped.minimumSamplingInterval = 100;
  namespace.addFolder(folder, "Loop").addReference({ referenceType: "Organizes", nodeId: folder });
}
