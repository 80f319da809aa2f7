import { type FileHandle, mkdir, open, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { uptime } from "node:os";
import { join } from "node:path";
import { now } from "@xrce/common";
import { messageOf, XrceError } from "@xrce/protocol";
import type { Logger } from "../../status/log.ts";
import type { SavedSession } from "./format.ts";
import { lockFolder } from "./lock.ts";
import { Positions, POSITIONS_HEADER } from "./positions.ts";

const VERSION = 1;
const SESSIONS = "sessions.json";
const POSITIONS = "positions.bin";
/**
 * This file names the boot in which an agent began to write positions. It is removed once they are safely on the
 * disk.
 */
const RUNNING = "running";
const MAX_FILE_SIZE = 128 * 1024 * 1024;
/** Firmware creates its entities in a quick series, which should make few writes. */
const SETTLE_MS = 10;
/**
 * The pause between two saves is this many times what the last one took, so that saving never takes much of the
 * agent's time.
 */
const REST_FACTOR = 20;
/** Two estimates of the time of one boot may differ by this many seconds. */
const CLOCK_SLACK_S = 10;

/** The state folder: `sessions.json`, which is replaced whole, and `positions.bin`. */
export class StateStore {
  /** What the previous agent left. */
  restored: readonly SavedSession[] = [];
  positions!: Positions;
  readonly #log: Logger;
  readonly #unlock: () => Promise<void>;
  #file: FileHandle | undefined;
  #describe: (() => object[]) | undefined;
  #timer: NodeJS.Timeout | undefined;
  #saving = Promise.resolve();
  #unsaved = "";
  #rest = SETTLE_MS;
  /** It is set once a write has failed, and resolves when the file of positions has been removed. */
  #broken: Promise<void> | undefined;

  private constructor(
    readonly folder: string,
    log: Logger,
    unlock: () => Promise<void>,
  ) {
    this.#log = log;
    this.#unlock = unlock;
  }

  static async open(folder: string, log: Logger): Promise<StateStore> {
    let store: StateStore | undefined;
    try {
      await mkdir(folder, { recursive: true, mode: 0o700 });
      store = new StateStore(folder, log, await lockFolder(folder));
      await store.#load();
      return store;
    } catch (cause) {
      if (store) await store.#unlock();
      if (cause instanceof XrceError) throw cause;
      const remedy = "name a folder that this user can write";
      throw new XrceError("DENIED", `cannot keep state in ${folder}: ${messageOf(cause)}; ${remedy}`, {
        cause,
      });
    }
  }

  /** From now on, saves what `describe` returns after each change. */
  follow(describe: () => object[]): void {
    this.#describe = describe;
    this.restored = [];
    this.changed();
  }

  changed(): void {
    if (this.#describe) this.#timer ??= setTimeout(() => this.#save(), this.#rest);
  }

  /** Describes the sessions for the last time before it returns its promise, so the caller may end them at once. */
  async close(): Promise<void> {
    if (this.#timer) this.#save();
    this.#describe = undefined;
    await Promise.all([this.positions.close(), this.#saving]);
    await this.#file?.datasync().catch(this.#giveUp);
    await this.#file?.close();
    await (this.#broken ?? rm(join(this.folder, RUNNING), { force: true }).catch(this.#giveUp));
    await this.#unlock();
  }

  async #load(): Promise<void> {
    const writeAt = async (bytes: Uint8Array, offset: number): Promise<void> => {
      await (this.#broken ?? this.#file!.write(bytes, 0, bytes.length, offset).catch(this.#giveUp));
    };
    // The sessions come first, since theirs is the version that says whether anything here may be touched.
    const sessions = await this.#read(SESSIONS, (bytes) => this.#parse(bytes));
    const boot = await currentBoot();
    const cutOff = await this.#read(RUNNING, (bytes) => !isSameBoot(bytes.toString(), boot));
    const positions = cutOff
      ? undefined
      : await this.#read(POSITIONS, (bytes) => new Positions(bytes, writeAt));
    // Without their latest positions, sessions could run a call twice.
    if (sessions?.length && !positions) {
      await this.#setAside(
        SESSIONS,
        cutOff
          ? "is out of date, since the machine went down under the agent"
          : `is of no use without ${POSITIONS}`,
      );
    }
    if (!positions) await this.#replace(POSITIONS, POSITIONS_HEADER);
    await this.#replace(RUNNING, boot);
    this.restored = (positions && sessions) ?? [];
    this.positions = positions ?? new Positions(Buffer.from(POSITIONS_HEADER), writeAt);
    this.#file = await open(join(this.folder, POSITIONS), "r+");
  }

  async #parse(bytes: Buffer): Promise<SavedSession[]> {
    const { version, sessions } = JSON.parse(new TextDecoder().decode(bytes)) as Record<string, unknown>;
    if (Number.isInteger(version) && (version as number) > VERSION) {
      const problem = `the state in ${this.folder} has version ${String(version)}, and this release reads ${VERSION}`;
      throw new XrceError("UNSUPPORTED", `${problem}; upgrade xrce, or name another folder`);
    }
    if (version !== VERSION) throw new Error("it has no version");
    if (Array.isArray(sessions) && sessions.length === 0) return [];
    return (await import("./format.ts")).parseSessions(sessions);
  }

  /** Returns undefined for a file that is absent, or damaged and now set aside. */
  async #read<T>(name: string, parse: (bytes: Buffer) => T | Promise<T>): Promise<T | undefined> {
    const path = join(this.folder, name);
    const status = await stat(path).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "ENOENT") throw error;
    });
    if (!status) return undefined;
    const bytes = status.isFile() && status.size <= MAX_FILE_SIZE ? await readFile(path) : Buffer.alloc(0);
    try {
      return await parse(bytes);
    } catch (error) {
      if (error instanceof XrceError) throw error;
      await this.#setAside(name, `is damaged (${messageOf(error)})`);
      return undefined;
    }
  }

  async #setAside(name: string, problem: string): Promise<void> {
    const path = join(this.folder, name);
    await rm(`${path}.damaged`, { force: true, recursive: true });
    await rename(path, `${path}.damaged`);
    this.#log.warn(
      {},
      `${path} ${problem}; it is set aside as ${name}.damaged, and clients must connect again`,
    );
  }

  #save(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const start = now();
    const text = (this.#unsaved = JSON.stringify({ version: VERSION, sessions: this.#describe!() }));
    this.#rest = Math.max(SETTLE_MS, (now() - start) * REST_FACTOR);
    // On a slow disk, only the latest of the saves that have piled up is written.
    this.#saving = this.#saving
      .then(() => (this.#broken || text !== this.#unsaved ? undefined : this.#replace(SESSIONS, text)))
      .catch(this.#giveUp);
  }

  async #replace(name: string, content: string | Uint8Array): Promise<void> {
    const path = join(this.folder, name);
    await writeFile(`${path}.new`, content, { mode: 0o600, flush: true });
    await rename(`${path}.new`, path);
  }

  /**
   * After a failed write the agent goes on without saving. It removes the positions, since stale ones could run a
   * call twice.
   */
  readonly #giveUp = (error: unknown): Promise<void> => {
    if (this.#broken) return this.#broken;
    this.#log.warn(
      {},
      `cannot write to ${this.folder}: ${messageOf(error)}; sessions will not survive the next restart`,
    );
    return (this.#broken = rm(join(this.folder, POSITIONS), { force: true }).catch(() => {}));
  };
}

/**
 * Names the machine's present boot. That tells a crash of the agent, which loses no write, from one of the whole
 * machine, which may. Linux has an id for each boot. Elsewhere its time has to do, so a clock that has been set
 * looks like a reboot.
 */
async function currentBoot(): Promise<string> {
  return readFile("/proc/sys/kernel/random/boot_id", "utf8").catch(
    () => `${Math.round(Date.now() / 1000 - uptime())}\n`,
  );
}

function isSameBoot(one: string, other: string): boolean {
  return one === other || Math.abs(Number(one) - Number(other)) <= CLOCK_SLACK_S;
}
