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
import type { OpcuaBrowser } from "./browser.ts";
import { causeOf } from "./errors.ts";
import { ANY_EVENT, type EventPoint } from "./points.ts";
import type { Reporter } from "./reporter.ts";
import type { OpcuaPoint } from "./subtree-scan.ts";

/** The range of the publishing interval in milliseconds. Within it, that equals the sampling interval. */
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
  /** The points that the server refused to monitor. */
  readonly refusals: Set<OpcuaPoint>;
  /** Twice the milliseconds that a change should take to be reported, which leaves room for delays. */
  readonly lag: number;
}

/** Monitors every variable and event, until the session ends. */
export async function subscribe(
  { session, limits }: OpcuaBrowser,
  points: readonly OpcuaPoint[],
  samplingInterval: number,
  reporter: Reporter,
  ended: (cause: string) => void,
): Promise<Subscribed> {
  const refusals = new Set<OpcuaPoint>();
  let slowest = 0;
  const refuse = (point: OpcuaPoint, cause: string): void => {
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

  const watch = (
    point: OpcuaPoint,
    item: ClientMonitoredItemBase,
    listener: (record: never) => void,
  ): void => {
    if (item.statusCode.isBad()) return refuse(point, item.statusCode.name);
    slowest = Math.max(slowest, item.result?.revisedSamplingInterval ?? 0);
    item.on("changed", listener as (record: DataValue) => void);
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
    watch(point, monitoredItems[0], (fields) => reporter.eventRaised(point, fields));
  }
  const status = await subscription.setPublishingMode(true);
  if (status.isBad()) throw new Error(status.name);
  whenSilent(subscription, () => ended("its subscription fell silent"));
  return { refusals, lag: 2 * (slowest + subscription.publishingInterval) };
}

/** Creates a subscription. Gives undefined if the server supports none, as the standard's smallest profile allows. */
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
      // Publishing starts once every item exists. node-opcua would defer a notification that came sooner, and later
      // values could overtake it.
      publishingEnabled: false,
    });
  } catch (error) {
    if (NO_SUCH_SERVICE.test(causeOf(error))) return undefined;
    throw error;
  }
}

/** node-opcua does not notice that keep-alive messages have stopped, so old values would pass for current. */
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
