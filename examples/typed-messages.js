// Start an agent with `xrce agent --listen udp://127.0.0.1:8888`, then run this with node.
import { connect } from "xrce/client";
import { parseTypes, toDdsTopic } from "xrce/types";

// `await loadTypes("path/to/rig")` reads the same from disk.
const types = parseTypes({
  "rig/msg/Reading.msg": `
    std_msgs/Header header
    float64 celsius
    uint64 serial_number`,
});
const client = await connect(process.env.XRCE_AGENT ?? "udp://127.0.0.1:8888");

const type = types.message("rig/msg/Reading");
const readings = await client.subscribe(toDdsTopic("/reading"), { type });
const sensor = await client.publisher(toDdsTopic("/reading"), { type });
await sensor.write({ header: { frame_id: "oven" }, celsius: 21.5 });
const { header, celsius, serial_number } = await readings.take();
console.log(header.frame_id, celsius, serial_number); // oven 21.5 0n

const addTwoInts = types.service("example_interfaces/srv/AddTwoInts", "/add");
await client.serve("/add", ({ a, b }) => ({ sum: a + b }), addTwoInts);
console.log(await client.request("/add", { a: 2n, b: 3n }, addTwoInts)); // { sum: 5n }

await client.close();
