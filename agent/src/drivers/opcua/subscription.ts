import {
  AttributeIds,
  type ClientMonitoredItemBase,
  type ClientSession,
  type ClientSubscription,
  type DataValue,
  EventFilter,
  ofType,
  TimestampsToReturn,
} from "node-opcua";
import { inBatches } from "../../opcua/batches.ts";
import { allowRareKeepAlives } from "../../opcua/patches/client.ts";
import type { Browser } from "./browser.ts";
import { ANY_EVENT } from "./event-types.ts";
import { causeOf } from "./faults.ts";
import type { EventPoint } from "./points.ts";
import type { Reporter } from "./reporter.ts";
import type { Point } from "./survey.ts";

/** Milliseconds between the server's messages. They follow the sampling interval within these. */
const PUBLISHING = { least: 50, most: 500 };
/** How many changes of one variable the server keeps between two messages. */
const VALUE_QUEUE = 100;
const EVENT_QUEUE = 1000;
const KEEP_ALIVE_COUNT = 10;
const LIFETIME_COUNT = 600;
/** How late a keep-alive message may be. */
const GRACE_MS = 5000;
const NO_SUCH_SERVICE = /^Bad(ServiceUnsupported|NotSupported|NotImplemented)$/;

export interface Subscribed {
  /** What the server would not monitor. */
  readonly refusals: Set<Point>;
  /** Milliseconds within which a change should be heard of, with as much again to spare. */
  readonly lag: number;
}

/** Monitors every variable and event, until the session ends. */
export async function subscribe(
  { session, limits }: Browser,
  points: readonly Point[],
  samplingInterval: number,
  reporter: Reporter,
  ended: (cause: string) => void,
): Promise<Subscribed> {
  const refusals = new Set<Point>();
  let slowest = 0;
  const refuse = (point: Point, cause: string): void => {
    refusals.add(point);
    if (point.section === "events")
      reporter.drop(`${point.path} is left out: it cannot be monitored (${cause})`);
  };
  const subscription = await create(session, samplingInterval);
  if (!subscription) {
    for (const point of points) refuse(point, "the server has no subscriptions");
    return { refusals, lag: 0 };
  }
  subscription.on("status_changed", (status) => ended(`its subscription ended with ${status.name}`));
  subscription.on("internal_error", () => ended("its subscription failed"));

  const watch = (point: Point, item: ClientMonitoredItemBase, listener: (news: never) => void): void => {
    if (item.statusCode.isBad()) return refuse(point, item.statusCode.name);
    slowest = Math.max(slowest, item.result?.revisedSamplingInterval ?? 0);
    item.on("changed", listener as (news: DataValue) => void);
  };

  const variables = points.filter((point) => point.section === "variables");
  await inBatches(variables, limits.monitor, async (batch) => {
    const items = batch.map(({ nodeId }) => ({ nodeId, attributeId: AttributeIds.Value }));
    const parameters = { samplingInterval, queueSize: VALUE_QUEUE, discardOldest: true };
    const { monitoredItems } = await subscription.monitorItems(items, parameters, TimestampsToReturn.Both);
    batch.forEach((point, index) =>
      watch(point, monitoredItems[index], (value) => reporter.changed(point, value)),
    );
    return [];
  });

  for (const point of points.filter((point) => point.section === "events")) {
    const parameters = {
      samplingInterval: 0,
      queueSize: EVENT_QUEUE,
      discardOldest: true,
      filter: filterOf(point),
    };
    const items = [{ nodeId: point.nodeId, attributeId: AttributeIds.EventNotifier }];
    const { monitoredItems } = await subscription.monitorItems(items, parameters, TimestampsToReturn.Both);
    watch(point, monitoredItems[0], (fields) => reporter.happened(point, fields));
  }
  const status = await subscription.setPublishingMode(true);
  if (status.isBad()) throw new Error(status.name);
  whenSilent(subscription, () => ended("its subscription fell silent"));
  return { refusals, lag: 2 * (slowest + subscription.publishingInterval) };
}

/** Undefined if the server has no subscriptions, as the standard's smallest profile allows. */
async function create(
  session: ClientSession,
  samplingInterval: number,
): Promise<ClientSubscription | undefined> {
  // The session stays alive because it reads the server's state every second.
  allowRareKeepAlives(session);
  try {
    return await session.createSubscription2({
      requestedPublishingInterval: Math.min(Math.max(samplingInterval, PUBLISHING.least), PUBLISHING.most),
      requestedMaxKeepAliveCount: KEEP_ALIVE_COUNT,
      requestedLifetimeCount: LIFETIME_COUNT,
      // Until every item exists. The package would put off what comes sooner, and let later values overtake it.
      publishingEnabled: false,
    });
  } catch (error) {
    if (NO_SUCH_SERVICE.test(causeOf(error))) return undefined;
    throw error;
  }
}

/** The package does not notice that keep-alive messages have stopped, so old values would pass for current. */
function whenSilent(subscription: ClientSubscription, listener: () => void): void {
  const { maxKeepAliveCount, publishingInterval } = subscription;
  const timer = setTimeout(listener, (maxKeepAliveCount + 1) * publishingInterval + GRACE_MS).unref();
  subscription.on("raw_notification", () => timer.refresh());
}

function filterOf({ type, fields }: EventPoint): EventFilter {
  return new EventFilter({
    selectClauses: fields.map(({ browseName }) => ({
      typeDefinitionId: type,
      browsePath: [browseName],
      attributeId: AttributeIds.Value,
    })),
    whereClause: { elements: type === ANY_EVENT ? [] : [ofType(type)] },
  });
}
