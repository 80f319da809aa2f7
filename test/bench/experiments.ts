/**
 * What the benchmark measures. To add a row, add it to an experiment here, or add an experiment:
 *
 *   name    what `--only` calls it
 *   sides   by name: the `server` to start, and how to `measure` it once, which gives named figures
 *   rows    each shows one `figure` of the side "xrce", against the `baseline` figure of the side `versus`
 *
 * A side that is not available is left out, and its rows show our figure alone.
 */
import { fileURLToPath } from "node:url";
import { HOST, start } from "./processes.ts";

const ROUND_TRIPS = 3000;
const STREAM_SECONDS = 1;
/** The publisher outlasts the subscriber, whose clock starts later. */
const PUBLISHER_MARGIN_SECONDS = 0.1;

const node = (path) => [process.execPath, fileURLToPath(new URL(path, import.meta.url))];

const OUR_CLIENT = node("load/client.js");
const BARE_UDP = node("load/bare-udp.js");

function ourAgent(port) {
  return [...node("../../bin/xrce.js"), "agent", "--listen", `udp://${HOST}:${port}`, "--node", "d=dummy"];
}

export function experiments({ reference, stockClient }) {
  const theirAgent = reference && ((port) => [reference, "udp4", "-p", port, "-m", "ced"]);
  const clients = Object.entries({ "C client": stockClient && [stockClient], "xrce client": OUR_CLIENT });
  return [
    ...clients.flatMap(([label, client]) => {
      const setting = { label, client, theirAgent };
      return client ? [latency(setting), rate(setting, 32), rate(setting, 400)] : [];
    }),
    calls(),
  ];
}

function latency({ label, client, theirAgent }) {
  const side = (server, command) =>
    server && {
      server,
      measure: (port) => start([...command, HOST, port, "latency", 32, ROUND_TRIPS]).result(),
    };
  return {
    name: "latency",
    sides: {
      xrce: side(ourAgent, client),
      eProsima: side(theirAgent, client),
      "bare UDP": side((port) => [...BARE_UDP, HOST, port, "echo"], BARE_UDP),
    },
    rows: (theirAgent ? ["eProsima", "bare UDP"] : ["bare UDP"]).flatMap((versus) =>
      ["p50", "p99"].map((figure) => ({
        work: `Round trip ${figure}, 32 B, ${label}`,
        unit: "µs",
        figure,
        versus,
      })),
    ),
  };
}

function rate({ label, client, theirAgent }, size) {
  async function measure(port) {
    const subscriber = start([...client, HOST, port, "subscribe", size, STREAM_SECONDS]);
    await subscriber.line(); // "ready"
    const publisher = start([
      ...client,
      HOST,
      port,
      "publish",
      size,
      STREAM_SECONDS + PUBLISHER_MARGIN_SECONDS,
    ]);
    const [figures] = await Promise.all([subscriber.result(), publisher.result()]);
    if (figures.received === 0) throw new Error(`No sample of ${size} B reached the ${label}`);
    return { ...figures, rate: figures.received / figures.seconds };
  }
  return {
    name: "rate",
    sides: { xrce: { server: ourAgent, measure }, eProsima: theirAgent && { server: theirAgent, measure } },
    rows: [
      {
        work: `Publisher to subscriber, ${size} B, ${label}`,
        unit: "/s",
        figure: "rate",
        versus: "eProsima",
      },
    ],
  };
}

function calls() {
  const measure = (port) => start([...OUR_CLIENT, HOST, port, "calls", 32, ROUND_TRIPS]).result();
  const againstTopic = { unit: "µs", versus: "xrce", baseline: "topic round trip" };
  return {
    name: "calls",
    sides: { xrce: { server: ourAgent, measure } },
    rows: [
      { work: "Node call p50, `RemoteNode.call`", figure: "call", ...againstTopic },
      { work: "Node call p50, service in CDR", figure: "request", ...againstTopic },
    ],
  };
}
