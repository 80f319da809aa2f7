import type { Reading, RemoteNode } from "@xrce/client";
import { describeType, formatValue, isIntegerType, messageOf, type VariableInfo } from "@xrce/protocol";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Badge } from "./badge.tsx";
import { shorten, UNKNOWN } from "./format.ts";
import { Setter } from "./forms.tsx";
import { Plot, type PlotPoint, recent } from "./plot.tsx";
import { useTask } from "./task.ts";
import { followVariable } from "./sampling.ts";

const REDRAW_MS = 250;
/** Without a new reading a plot only slides along, so it is drawn less often. */
const IDLE_REDRAW_MS = 1000;

interface VariableProps {
  node?: RemoteNode;
  info: VariableInfo;
  clockOffset: number;
}

interface Trace {
  /** The time at which the trace was last drawn. */
  readonly now: number;
  readonly points: readonly PlotPoint[];
  readonly latest?: Reading;
  readonly sampled?: boolean;
  readonly problem?: string;
}

export function Variable(props: VariableProps): VNode {
  const { node, info } = props;
  const { name, type, unit, description } = info;
  const { now, points, latest, sampled, problem } = useTrace(props);
  return (
    <article aria-label={name}>
      <h4>
        <bdi>{name}</bdi> <span class="muted">{description ?? describeType(type)}</span>
      </h4>
      <p>
        <data class={isNumeric(info) ? "figure" : "text"}>
          {latest ? shorten(formatValue(type, latest.value)) : UNKNOWN}
        </data>{" "}
        <span class="muted">{unit}</span>{" "}
        {latest && latest.quality !== "good" && (
          <Badge tone={latest.quality === "bad" ? "bad" : "warn"}>{latest.quality}</Badge>
        )}{" "}
        {sampled && <Badge>sampled</Badge>}
      </p>
      {problem && <p class="bad">{problem}</p>}
      {isNumeric(info) && <Plot name={name} type={type} points={points} now={now} />}
      {info.writable && <Setter node={node} info={info} />}
    </article>
  );
}

function isNumeric({ type }: VariableInfo): boolean {
  return isIntegerType(type) || type === "f32" || type === "f64";
}

function useTrace({ node, info, clockOffset }: VariableProps): Trace {
  const [trace, setTrace] = useState<Trace>({ now: Date.now(), points: [] });
  useTask(
    async (signal) => {
      if (!node) return;
      const plotted = isNumeric(info);
      let points: PlotPoint[] = [];
      let state: Partial<Trace> = {};
      let drawn = { state, at: 0 };
      const draw = (): void => {
        const now = Date.now();
        if (state === drawn.state && now - drawn.at < IDLE_REDRAW_MS) return;
        drawn = { state, at: now };
        points = recent(points, now);
        setTrace({ ...state, now, points });
      };
      const take = (latest: Reading, sampled: boolean): void => {
        state = { latest, sampled };
        // The point is placed by the browser's clock, since a device's clock may be far off.
        if (plotted) points.push(pointOf(latest, Date.now()));
      };

      const redraw = setInterval(draw, REDRAW_MS);
      try {
        if (plotted && info.history > 0) {
          // An offline node may have no history to give, and is worth watching all the same.
          const history = await node.history(info.name, { signal }).catch(() => []);
          points = history.map((reading) =>
            pointOf(reading, Math.min(+reading.timestamp - clockOffset, Date.now())),
          );
        }
        await followVariable(node, info.name, take, signal);
      } catch (error) {
        if (!signal.aborted) setTrace((last) => ({ ...last, problem: messageOf(error) }));
      } finally {
        clearInterval(redraw);
      }
    },
    [node],
  );
  // Without a node, the page as a whole says what is wrong.
  return node ? trace : { ...trace, problem: undefined };
}

function pointOf({ value, quality }: Reading, time: number): PlotPoint {
  const known = quality !== "bad" && Number.isFinite(Number(value));
  return { time, value: known ? (value as number | bigint) : undefined };
}
