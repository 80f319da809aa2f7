/** A real Mosquitto on a free port, and clients of it. */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { expect } from "chai";
import { connectAsync } from "mqtt";
import { project } from "../support/cli.ts";
import { closeLater, eventually } from "../support/harness.ts";

async function freePort() {
  const placeholder = createServer().listen(0, "127.0.0.1");
  await once(placeholder, "listening");
  const { port } = placeholder.address();
  await once(placeholder.close(), "close");
  return port;
}

/** `settings` are lines of its configuration, which may name `files`. With `users`, nobody else may connect. */
export async function startMosquitto({ settings = [], files = {}, users = undefined } = {}) {
  const [cwd, port] = [project({ passwords: "", ...files }), await freePort()];
  const admit = (...login) => execFileSync("mosquitto_passwd", ["-b", "passwords", ...login], { cwd });
  for (const login of Object.entries(users ?? {})) admit(...login);
  const lines = [
    `user ${userInfo().username}`,
    `listener ${port} 127.0.0.1`,
    users ? "password_file passwords" : "allow_anonymous true",
    "set_tcp_nodelay true",
    "max_queued_messages 0",
    ...settings,
  ];
  writeFileSync(join(cwd, "mosquitto.conf"), `${lines.join("\n")}\n`);

  let [child, exited] = [];
  const mosquitto = {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    async start() {
      let log = "";
      child = spawn("mosquitto", ["-c", "mosquitto.conf"], { cwd, stdio: ["ignore", "ignore", "pipe"] });
      exited = once(child, "close");
      child.stderr.on("data", (text) => (log += text));
      await eventually(() => log.includes(" running") || child.exitCode !== null);
      expect(child.exitCode, log).to.equal(null);
      return mosquitto;
    },
    admit,
    signal: (name) => child.kill(name),
    async stop(signal = "SIGKILL") {
      child?.kill(signal);
      await exited;
    },
    close: () => mosquitto.stop(),
  };
  return closeLater(mosquitto).start();
}

/** Subscribes, and keeps what arrives. */
export async function listen(url, filter, options = {}) {
  const client = await connectAsync(url, { reconnectPeriod: 0, ...options });
  closeLater({ close: () => client.endAsync(true) });
  const messages = [];
  client.on("error", () => {});
  client.on("message", (topic, payload, { retain }) => messages.push({ topic, payload, retain }));
  await client.subscribeAsync(filter, { qos: 1 });
  const on = (topic) => messages.filter((message) => message.topic === topic);
  return {
    client,
    messages,
    on,
    /** Waits for this many messages on a topic, and gives all so far. */
    async json(topic, count = 1) {
      await eventually(() => on(topic).length >= count, 10_000);
      return on(topic).map(({ payload }) => JSON.parse(payload));
    },
  };
}
