// Simulates machines on network bridges with network namespaces. They are unnamed, so none outlives its processes.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";

class Namespace {
  readonly #track;

  constructor(
    readonly pid,
    track,
  ) {
    this.#track = track;
  }

  ip(...commands) {
    execFileSync("nsenter", this.#enter(["ip", "-batch", "-"]), { input: commands.join("\n") });
  }

  /** Starts a program here. `lines` fills with its output. */
  spawn(...command) {
    const child = this.#track(spawn("nsenter", this.#enter(command), { stdio: ["pipe", "pipe", "inherit"] }));
    const lines = [];
    const output = createInterface(child.stdout).on("line", (line) => lines.push(line));
    return Object.assign(child, { lines, output });
  }

  #enter(command) {
    return ["--target", String(this.pid), "--net", "--", ...command];
  }
}

/** The bridges have a namespace of their own, so the one that the tests run in is left as it was. */
export async function createLab(bridges) {
  const children = [];
  const track = (child) => (children.push(child), child);

  async function createNamespace() {
    const holder = track(
      spawn("unshare", ["--net", "sh", "-ec", "ip link set lo up; echo; exec cat"], {
        stdio: ["pipe", "pipe", "inherit"],
      }),
    );
    await Promise.race([once(holder.stdout, "data"), once(holder, "exit")]);
    if (holder.exitCode !== null) throw new Error("cannot create a network namespace");
    return new Namespace(holder.pid, track);
  }

  const switchboard = await createNamespace();
  for (const bridge of bridges) switchboard.ip(`link add ${bridge} up type bridge mcast_snooping 0`);
  let cables = 0;
  const cablesOf = new Map();

  /** Gives `machine` an interface that is named after the bridge. */
  function plug(machine, bridge, cidr) {
    const cable = `cable${cables++}`;
    switchboard.ip(
      `link add ${cable} type veth peer name ${bridge} netns ${machine.pid}`,
      `link set ${cable} master ${bridge} up`,
    );
    cablesOf.set(machine, [...(cablesOf.get(machine) ?? []), { cable, bridge }]);
    machine.ip(`address add ${cidr} dev ${bridge}`, `link set ${bridge} up`);
  }

  return {
    plug,
    /** Cuts a machine off somewhere beyond its own interfaces, and returns the function that heals that. */
    partition(machine) {
      const cables = cablesOf.get(machine);
      switchboard.ip(...cables.map(({ cable }) => `link set ${cable} nomaster`));
      return () => switchboard.ip(...cables.map(({ cable, bridge }) => `link set ${cable} master ${bridge}`));
    },
    /** `addresses` maps bridges to addresses with their prefix. */
    async machine(addresses = {}) {
      const machine = await createNamespace();
      for (const [bridge, cidr] of Object.entries(addresses)) plug(machine, bridge, cidr);
      return machine;
    },
    async close() {
      const running = children.filter((child) => child.exitCode === null && child.signalCode === null);
      await Promise.all(running.map((child) => (child.kill("SIGKILL"), once(child, "exit"))));
    },
  };
}
