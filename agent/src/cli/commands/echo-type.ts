import { messageOf } from "@xrce/protocol";
import type { ClientRun } from "../client-command.ts";
import { remark } from "../output.ts";
import type { Topic, TopicType } from "./topic-command.ts";

/** How long the agent's word on a topic's writers is believed. */
export const TYPE_LIFETIME_MS = 250;

/** Follows the type of a topic's writers as they come and go. */
export class WriterType {
  readonly #topic: Topic;
  readonly #run: ClientRun;
  #type: TopicType;
  #declared = "";
  #expiry = 0;

  constructor(topic: Topic, run: ClientRun) {
    this.#topic = topic;
    this.#run = run;
    this.#type = topic.givenType ?? topic.hex;
  }

  /** The type of a sample that has just arrived. */
  async current(): Promise<TopicType> {
    if (performance.now() >= this.#expiry && this.#run.client.state === "connected") await this.#refresh();
    return this.#type;
  }

  async #refresh(): Promise<void> {
    const topic = this.#topic;
    const run = this.#run;
    const { reconnects } = run.client.stats;
    let names: string[] | undefined;
    try {
      names = topic.declaredTypes(await topic.status(run), ({ writers }) => writers);
    } catch (error) {
      // An agent that is restarting can be asked again.
      if (run.client.state !== "connected" || run.client.stats.reconnects > reconnects) return;
      this.#expiry = Infinity;
      if (topic.givenType || run.waiting.signal.aborted) return;
      return remark(`give --type, as the agent does not tell that of ${topic.name}: ${messageOf(error)}`);
    }
    this.#expiry = performance.now() + TYPE_LIFETIME_MS;
    // A writer's last samples may outlive it.
    if (!names || names.join() === this.#declared) return;
    this.#declared = names.join();
    this.#type = this.#choose(names);
  }

  #choose(names: string[]): TopicType {
    const topic = this.#topic;
    const { givenType, hex } = topic;
    const written = `${topic.name} is written as ${names.join(" and ")}`;
    if (givenType) {
      const differs = givenType !== hex && names.some((name) => name !== givenType.name);
      if (differs) remark(`${written}, not as ${givenType.name}; the values shown may be wrong`);
      return givenType;
    }
    if (names.length === 0) return hex;
    if (names.length > 1) remark(`${written}; showing hex until you choose with --type`);
    else if (!topic.knows(names[0])) remark(`${written}; showing hex until you give its file with --types`);
    else return topic.type(names[0]);
    return hex;
  }
}
