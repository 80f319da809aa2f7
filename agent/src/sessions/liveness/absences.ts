import { now } from "@xrce/common";
import type { Condition, Diagnostics } from "../../status/diagnostics.ts";
import type { AgentSession } from "../session.ts";

/** A session from the state folder has been spoken to since the agent started, so it needs little more time. */
const RESTORED_PROBE_INTERVAL_MS = 100;
/** More findings of one kind than this would only bury the others. */
const MOST_REPORTED = 16;

/**
 * The sessions whose clients do not answer.
 *
 * micro-ROS draws a new key at each start and never logs out, so every reset leaves a session behind. That is taken
 * to be replaced once a newer one from the same address has the name of its participant, and it has not been heard
 * since. It then leaves the external network, and is no cause for a warning. It is not ended, since it may after
 * all belong to a second board that sleeps; only a lack of room ends it.
 */
export class Absences {
  readonly #diagnostics: Diagnostics;
  /** Both sets are in the order in which their sessions failed to answer. */
  readonly #quiet = new Set<AgentSession>();
  readonly #replaced = new Set<AgentSession>();
  /** The session that last created a participant, by address, domain and the participant's name. */
  readonly #newest = new Map<string, AgentSession>();
  readonly #names = new WeakMap<AgentSession, Set<string>>();
  /** When a newer session last took the name of each. */
  readonly #suspectedAt = new WeakMap<AgentSession, number>();

  constructor(diagnostics: Diagnostics) {
    this.#diagnostics = diagnostics;
  }

  /** Those that are most surely dead come first. */
  *[Symbol.iterator](): Iterator<AgentSession> {
    yield* this.#replaced;
    yield* this.#quiet;
  }

  get conditions(): Condition[] {
    const boards = [...this.#quiet].filter(({ profile }) => profile.leavesSilently);
    const conditions = boards
      .slice(-MOST_REPORTED)
      .map((session): Condition => [session.ledger, "gone-quiet", explainSilence(session)]);
    if (boards.length > MOST_REPORTED) {
      const message = `${boards.length - MOST_REPORTED} more boards went quiet earlier; --session-timeout ends such sessions`;
      conditions.push([this.#diagnostics.total, "gone-quiet", message]);
    }
    return conditions;
  }

  absenceOf(session: AgentSession): "quiet" | "replaced" | undefined {
    if (this.#replaced.has(session)) return "replaced";
    return this.#quiet.has(session) ? "quiet" : undefined;
  }

  /** If an older session from the same address has a participant of this name, that one may have been replaced. */
  participantCreated(session: AgentSession, domain: number, name: string): void {
    const { address } = session.peer;
    // A board on a cable needs none of this, since its next session takes its place on that cable.
    if (!session.profile.leavesSilently || name === "" || address === undefined) return;
    const key = `${address} ${domain} ${name}`;
    const older = this.#newest.get(key);
    this.#newest.set(key, session);
    this.#names.set(session, (this.#names.get(session) ?? new Set<string>()).add(key));
    if (!older || older === session || session.restored) return;
    this.#suspectedAt.set(older, now());
    if (older.silence.unanswered) this.probed(older, false);
    else if (older.restored) older.silence.probeNow(RESTORED_PROBE_INTERVAL_MS);
    else older.silence.watch();
  }

  /** A session has answered its probes, or has not. */
  probed(session: AgentSession, answering: boolean): void {
    const { log } = this.#diagnostics;
    const { subject } = session.ledger;
    const wasQuiet = this.#quiet.delete(session);
    const wasReplaced = this.#replaced.delete(session);
    if (answering) {
      if (wasReplaced) session.setWithdrawn(false);
      if (wasQuiet || wasReplaced) log.info(subject, `${subject.client} answers again`);
    } else if (session.silence.heardAt > (this.#suspectedAt.get(session) ?? -Infinity)) {
      this.#quiet.add(session);
      if (session.profile.leavesSilently)
        this.#diagnostics.warn("gone-quiet", subject, explainSilence(session));
    } else if (session.restored) {
      session.end("its board has connected anew");
    } else {
      this.#replaced.add(session);
      session.setWithdrawn(true);
      log.info(subject, `${subject.client} has been replaced by a newer session of the same board`);
    }
  }

  ended(session: AgentSession): void {
    this.#quiet.delete(session);
    this.#replaced.delete(session);
    for (const key of this.#names.get(session) ?? [])
      if (this.#newest.get(key) === session) this.#newest.delete(key);
  }
}

function explainSilence(session: AgentSession): string {
  const seconds = Math.round((now() - session.silence.heardAt) / 1000);
  const board = [session.entities.participantName, `at ${session.peer.id}`].filter(Boolean).join(" ");
  return (
    `the board ${board} has been silent for ${seconds} s and does not answer; check its power and its link. ` +
    "It keeps its session while there is room, unless --session-timeout ends that"
  );
}
