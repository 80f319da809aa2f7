import { BoundedMap, checkInteger } from "@xrce/common";
import type { ListenOptions } from "../transport.ts";
import type { RemoteEnd } from "./remote-end.ts";

const DEFAULT_LIMIT = 256;
const SILENCE_MS = 10_000;

export function halfOpenLimit({ maxHalfOpen = DEFAULT_LIMIT }: ListenOptions): number {
  return checkInteger("maxHalfOpen", maxHalfOpen, 1);
}

/**
 * The connections that have no XRCE session yet. Anyone can open those, so each is dropped after a time of silence,
 * and their number is limited. At the limit the oldest is dropped, so that idle ones cannot lock a client out.
 */
export class HalfOpenConnections {
  readonly #report: (detail: string) => void;
  /** Each connection has the timer that drops it if it stays silent. */
  readonly #remotes: BoundedMap<RemoteEnd, NodeJS.Timeout>;

  constructor(limit: number, report: (detail: string) => void) {
    this.#report = report;
    this.#remotes = new BoundedMap(limit, (timer, oldest) => {
      clearTimeout(timer);
      this.#drop(oldest);
      report(
        `dropped ${oldest.name}, the oldest of ${limit} connections without a session; if they are all real clients, raise limits.halfOpenConnections`,
      );
    });
  }

  add(remote: RemoteEnd): void {
    this.#remotes.set(
      remote,
      setTimeout(() => this.#fellSilent(remote), SILENCE_MS),
    );
  }

  /** Restarts the time of silence. Call it for whole messages or requests, or a trickle of bytes would hold a place. */
  heard(remote: RemoteEnd): void {
    this.#remotes.get(remote)?.refresh();
  }

  remove(remote: RemoteEnd): void {
    clearTimeout(this.#remotes.get(remote));
    this.#remotes.delete(remote);
  }

  dropAll(): void {
    for (const remote of this.#remotes.keys()) this.#drop(remote);
  }

  #fellSilent(remote: RemoteEnd): void {
    if (remote.requests > 0) return this.heard(remote);
    this.#drop(remote);
    if (remote.mayIdle) return;
    this.#report(`dropped ${remote.name}, which had no session and was silent for ${SILENCE_MS / 1000} s`);
  }

  #drop(remote: RemoteEnd): void {
    this.remove(remote);
    remote.dropped = true;
    remote.socket.destroy();
  }
}
