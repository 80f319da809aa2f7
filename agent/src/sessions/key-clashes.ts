import { BoundedMap, now } from "@xrce/common";
import type { Peer } from "@xrce/transports";
import type { AgentSession } from "./session.ts";

/** A key that moves although its holder was heard this recently may be in two boards. */
const ACTIVE_WITHIN_MS = 1000;
/** A board that has lost its key speaks again within this time. Whoever has its port after that is someone else. */
const SUSPICION_MS = 10_000;
const MAX_SUSPICIONS = 256;

/** Notices two boards that have the same client key, and so keep taking the session from each other. */
export class KeyClashes {
  /** By the peer that has lost a key: the clash to report if it speaks again. */
  readonly #suspicions = new BoundedMap<string, { readonly since: number; report(): void }>(MAX_SUSPICIONS);

  /** Call it when `taker` sends CREATE_CLIENT with the key of this session. */
  noteTaken(session: AgentSession, taker: Peer): void {
    const { key, ledger, peer: holder, attached, restored, silence } = session;
    if (holder.id === taker.id || !attached || restored || now() - silence.heardAt > ACTIVE_WITHIN_MS) return;
    const report = (): void =>
      ledger.refuse(
        "key-clash",
        `${taker.id} took key ${key} from ${holder.id}, which was active; ` +
          "if these are two boards, give each its own key, in its firmware or under clients in xrce.yaml",
      );
    // A board that restarts quickly comes back from another port of the same address. Only if its old port speaks
    // again are there two.
    const mayBeRestart = holder.address !== undefined && holder.address === taker.address;
    if (mayBeRestart) this.#suspicions.set(holder.id, { since: now(), report });
    else report();
  }

  /** Call it for each message that belongs to no session. */
  noteHeard({ id }: Peer): void {
    const suspicion = this.#suspicions.get(id);
    this.#suspicions.delete(id);
    if (suspicion && now() - suspicion.since <= SUSPICION_MS) suspicion.report();
  }
}
