import { closeSync } from "node:fs";
import { XrceError } from "@xrce/protocol";
import type { Chip } from "./chip.ts";
import { type EdgeEvents, EdgeReader } from "./edge-reader.ts";
import { codeOf } from "./system.ts";
import { Flag, type Level, type LineConfig, type Uapi } from "./uapi.ts";

const PULLS = { up: Flag.PULL_UP, down: Flag.PULL_DOWN, none: Flag.PULL_NONE };
const ANY_PULL = Flag.PULL_UP | Flag.PULL_DOWN | Flag.PULL_NONE;
const UNCHANGED: LineConfig = { flags: 0 };

interface Line {
  readonly fd: number;
  /** The flags that were last requested for the line. */
  flags: number;
  edges?: EdgeReader;
}

/** The lines that we hold on one chip. Each is taken on first use and kept, so an output keeps its level. */
export class Lines {
  readonly #uapi: Uapi;
  readonly #chip: Chip;
  readonly #held = new Map<number, Line>();

  constructor(uapi: Uapi, chip: Chip) {
    this.#uapi = uapi;
    this.#chip = chip;
  }

  hold(pin: number): Line {
    return this.#held.get(pin) ?? this.#request(pin, UNCHANGED);
  }

  read(pin: number): Level {
    return this.#uapi.getLevel(this.hold(pin).fd);
  }

  write(pin: number, level: Level): void {
    if (this.#flagsOf(pin) & Flag.INPUT) {
      throw new XrceError(
        "INVALID_ARGUMENT",
        `pin ${pin} was made an input; call out(${pin}) before writing to it`,
      );
    }
    if (this.#flagsOf(pin) & Flag.OUTPUT) this.#uapi.setLevel(this.hold(pin).fd, level);
    else this.#configure(pin, { flags: Flag.OUTPUT, level });
  }

  makeOutput(pin: number): void {
    if (this.#flagsOf(pin) & Flag.OUTPUT) return;
    this.#checkExists(pin);
    // Firmware or an earlier run may have left the pin an output. It then keeps its level, so that nothing
    // glitches.
    const driving = this.#uapi.lineInfo(this.#chip.fd, pin).flags & Flag.OUTPUT;
    this.#configure(pin, { flags: Flag.OUTPUT, level: driving ? this.read(pin) : 0 });
  }

  makeInput(pin: number): void {
    this.#configure(pin, { flags: Flag.INPUT | (this.#flagsOf(pin) & ANY_PULL) });
  }

  pull(pin: number, towards: keyof typeof PULLS): void {
    this.#checkNotOutput(pin);
    this.#configure(pin, { flags: Flag.INPUT | PULLS[towards] | (this.#flagsOf(pin) & Flag.BOTH_EDGES) });
  }

  watch(pin: number, events: EdgeEvents): void {
    this.#checkNotOutput(pin);
    const line = this.#configure(pin, { flags: Flag.INPUT | Flag.BOTH_EDGES | this.#flagsOf(pin) });
    line.edges ??= new EdgeReader(this.#uapi.system, line.fd, events);
  }

  release(pin: number): void {
    this.#checkExists(pin);
    const line = this.#held.get(pin);
    if (!line) return;
    this.#held.delete(pin);
    line.edges?.close();
    closeSync(line.fd);
  }

  close(): void {
    for (const pin of this.#held.keys()) this.release(pin);
  }

  #flagsOf(pin: number): number {
    return this.#held.get(pin)?.flags ?? 0;
  }

  #configure(pin: number, config: LineConfig): Line {
    const line = this.#held.get(pin);
    if (!line) return this.#request(pin, config);
    this.#uapi.setConfig(line.fd, config);
    line.flags = config.flags;
    return line;
  }

  #request(pin: number, config: LineConfig): Line {
    this.#checkExists(pin);
    try {
      const line = { fd: this.#uapi.requestLine(this.#chip.fd, pin, config), flags: config.flags };
      this.#held.set(pin, line);
      return line;
    } catch (error) {
      if (codeOf(error) !== "EBUSY") throw error;
      const { consumer } = this.#uapi.lineInfo(this.#chip.fd, pin);
      const holder = consumer ? JSON.stringify(consumer) : "the kernel";
      throw new XrceError("BUSY", `pin ${pin} is held by ${holder}; stop that, or use another pin`);
    }
  }

  #checkExists(pin: number): void {
    const { lines } = this.#chip;
    if (pin < lines) return;
    throw new XrceError("INVALID_ARGUMENT", `there is no pin ${pin}; this chip has pins 0 to ${lines - 1}`);
  }

  #checkNotOutput(pin: number): void {
    if (!(this.#flagsOf(pin) & Flag.OUTPUT)) return;
    throw new XrceError("INVALID_ARGUMENT", `pin ${pin} is an output; call in(${pin}) first`);
  }
}
