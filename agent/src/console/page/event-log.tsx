import type { RemoteNode } from "@xrce/client";
import { type EventInfo, formatFields, messageOf } from "@xrce/protocol";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { clock, shorten } from "./format.ts";
import { useTask } from "./task.ts";
import { followEvent } from "./sampling.ts";

const MAX_ENTRIES = 50;

interface Entry {
  /** A stable key lets a new entry move the others down without redrawing them. */
  readonly key: number;
  readonly time: Date;
  readonly name: string;
  readonly text: string;
}

export function EventLog({ node, events }: { node?: RemoteNode; events: readonly EventInfo[] }): VNode {
  const [entries, setEntries] = useState<readonly Entry[]>([]);
  useTask(
    async (signal) => {
      if (!node) return;
      const follow = async ({ name, fields }: EventInfo): Promise<void> => {
        const note = (text: string): void =>
          setEntries((earlier) =>
            [{ key: (earlier[0]?.key ?? 0) + 1, time: new Date(), name, text }, ...earlier].slice(
              0,
              MAX_ENTRIES,
            ),
          );
        const take = (record: Record<string, unknown>): void =>
          note(
            shorten(
              formatFields(
                fields,
                fields.map((field) => record[field.name]),
              ),
            ),
          );
        try {
          await followEvent(node, name, take, note, signal);
        } catch (error) {
          note(`not followed: ${messageOf(error)}`);
        }
      };
      await Promise.all(events.map(follow));
    },
    [node],
  );

  return (
    <article class="events" tabindex={0} aria-label="Recent events">
      <ol>
        {entries.map(({ key, time, name, text }) => (
          <li key={key}>
            <time class="muted">{clock(time)}</time> <bdi>{name}</bdi> <code>{text}</code>
          </li>
        ))}
      </ol>
      <small class="muted">Watching {events.map(({ name }) => name).join(", ")}</small>
    </article>
  );
}
