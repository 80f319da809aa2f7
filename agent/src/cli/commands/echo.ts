import { once } from "node:events";
import type { Subscription } from "@xrce/client";
import { messageOf } from "@xrce/protocol";
import type { Command } from "commander";
import { type ClientRun, withClient } from "../client-command.ts";
import { complain, print, printJson, remark } from "../output.ts";
import { integer, withExamples } from "../usage.ts";
import { WriterType } from "./echo-type.ts";
import { Topic, topicCommand, type TopicFlags } from "./topic-command.ts";
import { remarkOnNearMiss, remarkOnOldSamples, watchForNearMiss } from "./topic-remarks.ts";

/** With a depth, a slow terminal loses samples of its own and holds no writer back. */
const DEPTH = 1024;
const REPORT_INTERVAL_MS = 1000;

interface EchoFlags extends TopicFlags {
  readonly rate?: boolean;
}

export function echoCommand(program: Command): void {
  const command = topicCommand(program, "echo")
    .description("print a topic's samples, decoded if their type is known and else in hex, until Ctrl-C")
    .option("--rate", "print the rate and bandwidth each second instead")
    .option("-n, --count <n>", "stop after this many lines", integer(1, Number.MAX_SAFE_INTEGER))
    .action(async (name: string, flags: EchoFlags) => {
      const topic = await Topic.load(name, flags);
      await withClient(flags, (run) => echo(topic, run, flags), { reconnect: true });
    });
  withExamples(
    command,
    "echo /imu",
    "echo /fmu/out/sensor_combined --types px4_msgs --json --count 10",
    "echo /imu --rate",
  );
}

async function echo(topic: Topic, run: ClientRun, flags: EchoFlags): Promise<void> {
  const durability = flags.rate ? "volatile" : "transient-local";
  // It is asked for first, so that a sample is never older than the status says.
  const asked = topic.status(run).catch(() => undefined);
  const samples = await run.client.subscribe(topic.name, { ...run.waiting, depth: DEPTH, durability });
  if (process.stderr.isTTY) remark(`listening to ${topic.name}`);
  const status = await asked;
  const ended = new AbortController();
  if (status && !flags.rate) remarkOnOldSamples(topic, status);
  if (status && !remarkOnNearMiss(topic, status, "writers")) void watchForNearMiss(topic, run, ended.signal);
  await (flags.rate ? printRates(samples, flags) : printSamples(samples, topic, run, flags)).finally(() =>
    ended.abort(),
  );
}

async function printSamples(
  samples: Subscription<Uint8Array>,
  topic: Topic,
  run: ClientRun,
  { json, count = Infinity }: EchoFlags,
): Promise<void> {
  const writerType = new WriterType(topic, run);
  let dropped = 0;
  for await (const sample of samples) {
    const type = await writerType.current();
    if (samples.dropped > dropped) remark(`skipped ${samples.dropped - dropped} samples to keep up`);
    dropped = samples.dropped;

    let value: unknown;
    try {
      value = type.toJson(type.decode(sample));
    } catch (error) {
      complain(`${topic.name}: ${messageOf(error)}`);
      continue;
    }
    print(json ? JSON.stringify(value) : type === topic.hex ? String(value) : flowStyle(value));
    if (--count === 0) return;
    if (process.stdout.writableNeedDrain) await once(process.stdout, "drain", run.waiting).catch(() => {});
  }
}

/** One line of YAML, which `xrce pub` reads. */
function flowStyle(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(flowStyle).join(", ")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const entries = Object.entries(value).map(
    ([key, part]) => `${/^[a-z_]\w*$/i.test(key) ? key : JSON.stringify(key)}: ${flowStyle(part)}`,
  );
  return `{${entries.join(", ")}}`;
}

async function printRates(
  samples: Subscription<Uint8Array>,
  { json, count = Infinity }: EchoFlags,
): Promise<void> {
  let [received, bytes, since] = [0, 0, performance.now()];
  const timer = setInterval(() => {
    const seconds = (performance.now() - since) / 1000;
    const [perSecond, bytesPerSecond] = [received / seconds, bytes / seconds];
    if (json) printJson({ count: received, bytes, perSecond, bytesPerSecond });
    else print(`${perSecond.toFixed(1)} Hz  ${(bytesPerSecond / 1000).toFixed(2)} kB/s`);
    [received, bytes, since] = [0, 0, performance.now()];
    if (--count === 0) void samples.close();
  }, REPORT_INTERVAL_MS);
  try {
    for await (const sample of samples) {
      received++;
      bytes += sample.length;
    }
  } finally {
    clearInterval(timer);
  }
}
