// Reads the PubSub JSON of counters.js, and checks that every variable goes up by one each time: URL SECONDS
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { connectAsync } from "mqtt";

const [url, seconds] = process.argv.slice(2);
const counts = { received: 0, lost: 0, damaged: 0 };
const latest = new Map();

function tally(name, value) {
  const step = value - (latest.get(name) ?? value - 1);
  latest.set(name, value);
  // A key frame repeats what has not changed.
  if (step === 0) return;
  if (!(step > 0)) return void counts.damaged++;
  counts.received++;
  counts.lost += step - 1;
}

const client = await connectAsync(url, { reconnectPeriod: 0 });
client.stream.setNoDelay(true);
client.on("message", (_, payload) => {
  const [{ Payload }] = JSON.parse(payload).Messages;
  for (const name in Payload) tally(name, Payload[name].Value);
});
await client.subscribeAsync("opcua/json/data/#", { qos: 1 });

// Until it has seen every variable, it cannot tell a change from a repeat.
await once(client, "message");
await sleep(300);
await once(client, "message");
const [since, before] = [performance.now(), counts.received];
await sleep(seconds * 1000);
await once(client, "message");
const rate = ((counts.received - before) / (performance.now() - since)) * 1000;
console.log(JSON.stringify({ ...counts, rate }));
await client.endAsync();
