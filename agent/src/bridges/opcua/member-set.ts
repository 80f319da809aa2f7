import type { Member } from "./member.ts";

/** The verbs of a model change. */
const NODE_ADDED = 1;
const NODE_DELETED = 2;

/** The members of one namespace, by the text of their ids. Parents come before their children. */
export class MemberSet {
  readonly #members = new Map<string, { readonly member: Member; readonly fingerprint: string }>();

  get(id: string): Member | undefined {
    return this.#members.get(id)?.member;
  }

  /** Makes anew each whose fingerprint differs, and returns a verb for each id that it touched. */
  update<Plan extends { readonly fingerprint: string }>(
    plans: ReadonlyMap<string, Plan>,
    create: (id: string, plan: Plan) => Member,
  ): Map<string, number> {
    const stale = [...this.#members].filter(
      ([id, { fingerprint }]) => plans.get(id)?.fingerprint !== fingerprint,
    );
    const verbs = new Map(stale.map(([id]) => [id, NODE_DELETED]));
    for (const [id, { member }] of stale.reverse()) {
      member.setOnline?.(false);
      member.node.addressSpace.deleteNode(member.node);
      this.#members.delete(id);
    }
    for (const [id, plan] of plans) {
      if (this.#members.has(id)) continue;
      this.#members.set(id, { member: create(id, plan), fingerprint: plan.fingerprint });
      verbs.set(id, (verbs.get(id) ?? 0) | NODE_ADDED);
    }
    return verbs;
  }
}
