import { now } from "@xrce/transports";
import type { Complaint } from "../broker/index.ts";
import type { Diagnostics } from "../diagnostics.ts";
import type { Session } from "./session.ts";

/** A session from the state folder has been spoken to since the agent started, so it needs little more time. */
const RESTORED_PROBE_INTERVAL_MS = 100;
/** More findings of one kind than this would only bury the others. */
const MOST_REPORTED = 16;

/**
 * The sessions whose clients do not answer.
 *
 * micro-ROS draws a new key at each start and never logs out, so every reset leaves a session behind. That is
 * taken to be replaced once a newer one from the same address has its node's name, and it has not been heard
 * since. It then leaves DDS, and is no cause for a warning. It is not ended, since it may after all belong to a
 * second board that sleeps; only a lack of room ends it.
 */
export class Absences {
  /** Both in the order in which they were found out. */
  private readonly quiet = new Set<Session>();
  private readonly replaced = new Set<Session>();
  /** The session that last gave each node's name, by address, domain and name. */
  private readonly newest = new Map<string, Session>();
  private readonly names = new WeakMap<Session, Set<string>>();
  /** When a newer session last took the name of each. */
  private readonly suspectedAt = new WeakMap<Session, number>();

  constructor(private readonly diagnostics: Diagnostics) {}

  /** Those that are most surely dead come first. */
  *[Symbol.iterator](): Iterator<Session> {
    yield* this.replaced;
    yield* this.quiet;
  }

  get complaints(): Complaint[] {
    const boards = [...this.quiet].filter(({ extended }) => !extended);
    const complaints = boards
      .slice(-MOST_REPORTED)
      .map((session): Complaint => [session.ledger, "gone-quiet", explainSilence(session)]);
    if (boards.length > MOST_REPORTED) {
      const message = `${boards.length - MOST_REPORTED} more boards went quiet earlier; --session-timeout ends such sessions`;
      complaints.push([this.diagnostics.total, "gone-quiet", message]);
    }
    return complaints;
  }

  absenceOf(session: Session): "quiet" | "replaced" | undefined {
    if (this.replaced.has(session)) return "replaced";
    return this.quiet.has(session) ? "quiet" : undefined;
  }

  /** Firmware has created a participant. */
  named(session: Session, domain: number, name: string): void {
    const { address } = session.peer;
    // A board on a cable needs none of this, since its next session takes its place on that cable.
    if (session.extended || name === "" || address === undefined) return;
    const key = `${address} ${domain} ${name}`;
    const older = this.newest.get(key);
    this.newest.set(key, session);
    this.names.set(session, (this.names.get(session) ?? new Set<string>()).add(key));
    if (!older || older === session || session.restored) return;
    this.suspectedAt.set(older, now());
    if (older.silence.unanswered) this.settled(older, false);
    else if (older.restored) older.silence.probeNow(RESTORED_PROBE_INTERVAL_MS);
    else older.silence.watch();
  }

  /** A session has answered its probes, or has not. */
  settled(session: Session, answering: boolean): void {
    const { log } = this.diagnostics;
    const { subject } = session.ledger;
    const wasQuiet = this.quiet.delete(session);
    const wasReplaced = this.replaced.delete(session);
    if (answering) {
      if (wasReplaced) session.setWithdrawn(false);
      if (wasQuiet || wasReplaced) log.info(subject, `${subject.client} answers again`);
    } else if (session.silence.heardAt > (this.suspectedAt.get(session) ?? -Infinity)) {
      this.quiet.add(session);
      if (!session.extended) this.diagnostics.warn("gone-quiet", subject, explainSilence(session));
    } else if (session.restored) {
      session.end("its board has connected anew");
    } else {
      this.replaced.add(session);
      session.setWithdrawn(true);
      log.info(subject, `${subject.client} has been replaced by a newer session of the same board`);
    }
  }

  ended(session: Session): void {
    this.quiet.delete(session);
    this.replaced.delete(session);
    for (const key of this.names.get(session) ?? [])
      if (this.newest.get(key) === session) this.newest.delete(key);
  }
}

function explainSilence(session: Session): string {
  const seconds = Math.round((now() - session.silence.heardAt) / 1000);
  const board = [session.entities.name, `at ${session.peer.id}`].filter(Boolean).join(" ");
  return (
    `the board ${board} has been silent for ${seconds} s and does not answer; check its power and its link. ` +
    "It keeps its session while there is room, unless --session-timeout ends that"
  );
}
