import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { createInterface } from "node:readline";
import { stripVTControlCharacters } from "node:util";
import { backoff, Flusher } from "@xrce/common";
import { messageOf } from "@xrce/protocol";
import type { Logger } from "../../../status/log.ts";
import {
  type Body,
  Command,
  FrameDecoder,
  FrameWriter,
  PROTOCOL_VERSION,
  Report,
  type ReportHandler,
} from "./frames.ts";

const PING_INTERVAL_MS = 1000;
/** Silence is counted in pings and not in time, so that a pause of the agent's own is not held against the helper. */
const UNANSWERED = { stalled: 2, dead: 10 };
const RESTART_DELAY_MS = { first: 100, longest: 5000 };
/** A helper that is told to end gives its writers a second to finish. It is killed after this long. */
const EXIT_TIMEOUT_MS = 1500;

export interface HelperEvents {
  readonly report: ReportHandler;
  /** A new process takes commands. It has no profile and no endpoints yet. */
  started(): void;
  exited(): void;
  /** The process answers again after a stall. */
  recovered(): void;
}

/** Keeps a helper process running: it pings it, and replaces one that ends or hangs. No command waits for it. */
export class HelperProcess {
  /** Why the helper is not doing its work. It stays set until a process has answered a ping. */
  problem: string | undefined;
  stalled = false;
  flushPending = false;
  readonly #command: readonly [path: string, ...args: string[]];
  readonly #events: HelperEvents;
  readonly #log: Logger;
  #running:
    { readonly child: ChildProcess; readonly socket: Socket; readonly exit: Promise<void> } | undefined;
  readonly #flusher = new Flusher();
  readonly #frames = new FrameWriter();
  #timer: NodeJS.Timeout | undefined;
  #unanswered = 0;
  #hasAnswered = false;
  /** How many processes in a row have ended before they answered a second ping. */
  #failures = 0;
  /** Why the agent killed the process, or else the last line that it printed. */
  #exitDetail = "";
  #restarting = false;
  #closed = false;

  constructor(command: readonly [path: string, ...args: string[]], events: HelperEvents, log: Logger) {
    this.#command = command;
    this.#events = events;
    this.#log = log;
  }

  get alive(): boolean {
    return this.#running !== undefined;
  }

  start(): void {
    try {
      this.#spawn();
    } catch (error) {
      this.#exitDetail = messageOf(error);
      return this.#exited("an error");
    }
    this.#events.started();
  }

  #spawn(): void {
    const [path, ...args] = this.#command;
    // A discovery server tells a plain client only of its own topics, and a node's feed waits for a reader.
    const env = { ROS_SUPER_CLIENT: "TRUE", ...process.env };
    // It gets its own process group, so that Ctrl-C leaves it time to leave the domain. It ends when its socket closes.
    const child = spawn(path, args, { env, stdio: ["ignore", "pipe", "pipe", "pipe"], detached: true });
    const exit = new Promise<void>((resolve) =>
      child.on("close", (code, signal) => resolve(this.#exited(signal ?? `code ${code}`))),
    );
    child.on("error", (error) => (this.#exitDetail = error.message));
    // When descriptors have run out, the child has no streams, but its `close` event still comes.
    const socket = child.stdio?.[3] as Socket | undefined;
    if (!socket) return;

    const decoder = new FrameDecoder((report, id, body) => {
      // A ping may be waiting behind thousands of `open` commands, so an answer to one of those counts too.
      if (report === Report.opened || report === Report.failed) this.#unanswered = 0;
      if (report === Report.pong) this.#answered(id, body);
      else this.#events.report(report, id, body);
    });
    socket.on("data", (chunk: Buffer) => decoder.push(chunk)).on("error", () => {});
    for (const input of [child.stdout!, child.stderr!])
      createInterface({ input }).on("line", (line) => this.#logOutput(line));
    this.#running = { child, socket, exit };
    this.#timer = setInterval(() => this.#ping(), PING_INTERVAL_MS);
    this.#ping();
  }

  /** Returns where to write the command's body. The commands of one turn of the event loop leave together. */
  send(command: number, id: number): FrameWriter {
    this.#flusher.schedule(this);
    return this.#frames.begin(command, id);
  }

  flush(): void {
    const frames = this.#frames.take();
    if (frames.length > 0 && this.#running?.socket.writable) this.#running.socket.write(frames);
  }

  /** Replaces a process that works, and so reports no problem. */
  restart(): void {
    this.#restarting = this.alive;
    void this.#stop();
  }

  close(): Promise<void> {
    this.#closed = true;
    this.problem = undefined;
    clearTimeout(this.#timer);
    return this.#stop();
  }

  async #stop(): Promise<void> {
    if (!this.#running) return;
    clearTimeout(this.#timer);
    const { child, socket, exit } = this.#running;
    this.flush();
    socket.end();
    this.#timer = setTimeout(() => child.kill("SIGKILL"), EXIT_TIMEOUT_MS);
    await exit;
  }

  #ping(): void {
    if (this.#unanswered === UNANSWERED.dead) return this.#kill("it had stopped answering");
    if (this.#unanswered++ === UNANSWERED.stalled) {
      this.stalled = true;
      this.#reportProblem(`its helper does not answer, and is restarted if that lasts ${UNANSWERED.dead} s`);
    }
    this.send(Command.ping, 0);
  }

  #answered(version: number, body: Body): void {
    if (version !== PROTOCOL_VERSION)
      return this.#kill("it is of another release; run `xrce build-dds` again");
    if (this.problem || !this.#hasAnswered)
      this.#log.info({}, `The DDS bridge is up, on Fast DDS ${body.text()}`);
    // Only a second answer resets the back-off, since a process may answer once and die as soon as it is given work.
    if (this.#hasAnswered) this.#failures = 0;
    this.#hasAnswered = true;
    this.#unanswered = 0;
    this.problem = undefined;
    this.#exitDetail = "";
    if (!this.stalled) return;
    this.stalled = false;
    this.#events.recovered();
  }

  #logOutput(line: string): void {
    this.#exitDetail = stripVTControlCharacters(line).trim();
    this.#log.debug({}, `Fast DDS: ${this.#exitDetail}`);
  }

  #kill(reason: string): void {
    this.#exitDetail = reason;
    this.#running?.socket.destroy();
    this.#running?.child.kill("SIGKILL");
  }

  #exited(how: string): void {
    clearTimeout(this.#timer);
    this.#running = undefined;
    if (this.#closed) return;
    if (!this.#restarting)
      this.#reportProblem(
        `its helper ended with ${how}${this.#exitDetail && ` (${this.#exitDetail})`}, and is being restarted`,
      );
    this.stalled = this.#hasAnswered = this.#restarting = false;
    this.#unanswered = 0;
    this.#exitDetail = "";
    this.#events.exited();
    this.#timer = setTimeout(() => this.start(), backoff(this.#failures++, RESTART_DELAY_MS));
  }

  #reportProblem(problem: string): void {
    if (problem !== this.problem)
      this.#log.warn({ reason: "bridge-down" }, `The DDS bridge is down: ${problem}`);
    this.problem = problem;
  }
}
