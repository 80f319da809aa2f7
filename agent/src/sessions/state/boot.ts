/** Tells a crash of the agent, which loses no write, from one of the whole machine, which may. */
import { readFile } from "node:fs/promises";
import { uptime } from "node:os";

const CLOCK_SLACK_S = 10;

/** Linux names each boot. Elsewhere its time has to do, and a clock that was set looks like a reboot. */
export async function currentBoot(): Promise<string> {
  return readFile("/proc/sys/kernel/random/boot_id", "utf8").catch(
    () => `${Math.round(Date.now() / 1000 - uptime())}\n`,
  );
}

export function isSameBoot(one: string, other: string): boolean {
  return one === other || Math.abs(Number(one) - Number(other)) <= CLOCK_SLACK_S;
}
