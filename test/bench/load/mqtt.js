// MQTT.js at QoS 1 as a load generator: URL MODE SIZE AMOUNT
import { connectAsync } from "mqtt";
import { check, deferred, publishFor, samplesOf, Tally } from "./samples.js";
import { timeInTurn } from "./timing.js";

/** Publications that may await their acknowledgement. One at a time would be unfair to MQTT. */
const WINDOW = 256;
const QOS_1 = { qos: 1 };

const [url, mode, size, amount] = process.argv.slice(2);
const samples = samplesOf(Number(size));

const MODES = {
  async latency(client, count) {
    let arrival;
    client.on("message", (_, bytes) => arrival.resolve(bytes));
    await client.subscribeAsync("bench/latency", QOS_1);
    async function roundTrip(index) {
      arrival = deferred();
      client.publish("bench/latency", Buffer.from(samples.make(index)), QOS_1);
      check(samples.matches(await arrival.promise, index), "a sample");
    }
    return (await timeInTurn({ roundTrip }, count)).roundTrip;
  },

  publish(client, seconds) {
    let underWay = 0;
    let room;
    function acknowledged(error) {
      if (error) throw error;
      if (underWay-- === WINDOW) room.resolve();
    }
    return publishFor(seconds, samples, (bytes) => {
      client.publish("bench/throughput", Buffer.from(bytes), QOS_1, acknowledged);
      if (++underWay === WINDOW) return (room = deferred()).promise;
    });
  },

  async subscribe(client, seconds) {
    const tally = new Tally(samples);
    client.on("message", (_, bytes) => tally.add(bytes));
    await client.subscribeAsync("bench/throughput", QOS_1);
    return tally.measure(seconds);
  },
};

const client = await connectAsync(url, { reconnectPeriod: 0 });
client.stream.setNoDelay(true);
console.log(JSON.stringify(await MODES[mode](client, Number(amount))));
await client.endAsync();
