import { XrceError } from "@xrce/protocol";
import { type Listen, listenOn } from "@xrce/transports";
import { type Agent, createAgent } from "../agent.ts";
import type { Driver } from "../nodes/index.ts";
import { metricsBanner, sessionsBanner } from "./banner.ts";
import { logLocalSockets, openLocalSockets } from "./local/listen.ts";
import type { CommandLogger } from "./logger.ts";
import { loadNode } from "./node-source.ts";
import { DEFAULT_URL } from "./client/route.ts";
import type { Settings } from "./settings.ts";
import { blaming } from "./usage.ts";
import { CONSOLE_ADDRESS, type WebAddress } from "./web-address.ts";

export interface StartedAgent {
  readonly agent: Agent;
  readonly consoleUrl?: string;
}

/** Nodes are added one by one, so that a failure can say where its node was asked for. */
export async function startAgent(settings: Settings, log: CommandLogger): Promise<StartedAgent> {
  const { listen, nodes, console, metrics, mqtt, opcua, ...options } = settings;
  const sources = [];
  for (const node of nodes) sources.push(await blaming(node.place, () => loadNode(node)));

  const logged = await trafficLog(log);
  const agent = await createAgent({ ...options, log });
  const web = { ...agent.listenOptions, tls: undefined };

  async function open(listener: Listen, bannerOf: typeof sessionsBanner): Promise<string> {
    const url = await agent.listen(listener);
    const banner = bannerOf(url, options);
    if (banner) log.warn({ url }, banner);
    return url;
  }

  async function serveConsole(address: WebAddress): Promise<string> {
    const { consoleListener } = await import("../console/index.ts");
    return blaming("the console", () =>
      open(logged(consoleListener({ ...address, ...web })), sessionsBanner),
    );
  }

  async function serveMetrics(address: WebAddress): Promise<string> {
    const { metricsListener } = await import("../console/index.ts");
    const source = { status: () => agent.status(), trusts: (caller: string) => agent.trusts(caller) };
    return blaming("metrics", () => open(metricsListener({ ...address, ...web, ...source }), metricsBanner));
  }

  try {
    for (const [index, source] of sources.entries()) {
      await blaming(nodes[index].place, () => agent.addNode(nodes[index].name, source as Driver));
    }
    const urls = listen.length > 0 ? listen : [DEFAULT_URL];
    // First, so that a script which has waited for "Listening on" can run a command at once.
    const localSockets = await openLocalSockets(agent, urls[0], logged);
    for (const url of urls) await open(logged(listenOn(url, agent.listenOptions)), sessionsBanner);
    // Only now, so that an agent whose port is taken prints nothing but that.
    logLocalSockets(localSockets, log);
    // After the listeners, so that firmware does not wait for a large package to load.
    await agent.bridge({ mqtt, opcua });
    if (metrics) await serveMetrics(metrics);
    if (!console) return { agent };
    return {
      agent,
      consoleUrl: await (console === "anywhere" ? onAnyPort(serveConsole) : serveConsole(console)),
    };
  } catch (error) {
    await agent.close();
    throw error;
  }
}

/** Below the last level a listener stays as it is, and so pays nothing. */
async function trafficLog(log: CommandLogger): Promise<(listen: Listen) => Listen> {
  if (log.level !== "trace") return (listen) => listen;
  const { tap } = await import("./traffic/tap.ts");
  return (listen) => tap(listen, (fields, line) => log.trace(fields, line));
}

async function onAnyPort(serveConsole: (address: WebAddress) => Promise<string>): Promise<string> {
  try {
    return await serveConsole(CONSOLE_ADDRESS);
  } catch (error) {
    if (!(error instanceof XrceError && error.code === "ADDRESS_IN_USE")) throw error;
    return serveConsole({ ...CONSOLE_ADDRESS, port: 0 });
  }
}
