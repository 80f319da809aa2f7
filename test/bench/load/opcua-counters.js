// Follows every variable of counters.js, and checks that each goes up by one each time: URL SECONDS VARIABLES [FOLDER]
// With a FOLDER of certificates it is an OPC UA client on an encrypted channel, and otherwise an XRCE client.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { connect } from "../../../dist/client.js";

const SETTLE_MS = 3000;

const [url, seconds, variables, folder] = process.argv.slice(2);
const names = Array.from({ length: Number(variables) }, (_, index) => `v${index}`);
const counts = { received: 0, lost: 0, damaged: 0 };
const latest = [];

function tally(index, value) {
  const step = value - (latest[index] ?? value - 1);
  latest[index] = value;
  if (!(step > 0)) return void counts.damaged++;
  counts.received++;
  counts.lost += step - 1;
}

async function overOpcua() {
  // It prints a warning as it loads.
  const { log } = console;
  console.log = () => {};
  const ua = (await import("node-opcua")).default;
  const client = ua.OPCUAClient.create({
    securityMode: "SignAndEncrypt",
    securityPolicy: "Basic256Sha256",
    clientCertificateManager: new ua.OPCUACertificateManager({
      rootFolder: folder,
      disableFileWatchers: true,
    }),
    certificateFile: join(folder, "own/certs/certificate.pem"),
    connectionStrategy: { maxRetry: 0 },
  });
  await client.connect(url);
  const session = await client.createSession();
  const subscription = await session.createSubscription2({
    requestedPublishingInterval: 50,
    publishingEnabled: false,
  });
  const items = names.map((name) => ({
    nodeId: `ns=2;s=counters/${name}`,
    attributeId: ua.AttributeIds.Value,
  }));
  const group = await subscription.monitorItems(
    items,
    { samplingInterval: 0, queueSize: 100 },
    ua.TimestampsToReturn.Both,
  );
  group.on("changed", (_, { value }, index) => tally(index, value.value));
  // Only now, since the package lets later values overtake those that come before its items exist.
  await subscription.setPublishingMode(true);
  ua.setLogLevel(ua.LogLevel.Emergency);
  console.log = log;
  return () => session.close(true).then(() => client.disconnect());
}

async function overXrce() {
  const client = await connect(url);
  const node = await client.node("plc");
  await node.waitFor("online", { timeout: 50_000 });
  names.forEach(async (name, index) => {
    for await (const { value } of node.watch(name)) tally(index, value);
  });
  return () => client.close();
}

const close = await (folder ? overOpcua() : overXrce());
await sleep(SETTLE_MS);
const [since, before] = [performance.now(), counts.received];
await sleep(seconds * 1000);
console.log(
  JSON.stringify({ ...counts, rate: ((counts.received - before) / (performance.now() - since)) * 1000 }),
);
await close();
process.exit();
