import { dirname, resolve } from "node:path";
import { listenOn } from "@xrce/transports";
import { Access } from "../../access/index.ts";
import { type Keys, readYamlFile } from "../../files/yaml-file.ts";
import { overridesFrom } from "../../sessions/index.ts";
import type { AgentFlags } from "../agent-flags.ts";
import { listenerTls } from "../listener-tls.ts";
import { readReferences } from "../references-file.ts";
import type { FileSettings, Switched } from "../settings.ts";
import { blaming } from "../usage.ts";
import { CONSOLE_ADDRESS, METRICS_ADDRESS, parseWebAddress, type WebAddress } from "../web-address.ts";
import { checkAccess } from "./check-access.ts";
import { readMqtt } from "./mqtt-section.ts";
import { readOpcua } from "./opcua-section.ts";
import { CONFIG } from "./schema.ts";
import type { SectionContext } from "./section.ts";

/**
 * Values are tried here on the parts that will get them, while their lines are still known.
 * That takes the TLS flags too, since the file's listeners may depend on them.
 */
export async function readConfig(path: string, flags: AgentFlags): Promise<FileSettings> {
  const file = await readYamlFile(path, CONFIG);
  const {
    name,
    listen,
    nodes = {},
    access = {},
    sessions = {},
    clients,
    limits,
    discovery,
    console,
    metrics,
    dds,
    mqtt,
    opcua,
    log,
  } = file.value;
  const { references, state, timeout, ...serving } = sessions;
  const directory = dirname(resolve(path));

  async function tried(keys: Keys, items: string[] = [], use: (item: string) => unknown): Promise<string[]> {
    for (const [index, item] of items.entries()) await blaming(file.place([...keys, index]), () => use(item));
    return items;
  }

  const inside = (section: string): SectionContext => ({
    directory,
    place: (keys) => file.place([section, ...keys]),
  });
  const near = (name?: string): string | undefined => name && resolve(directory, name);
  const { cert, key, ca, requireClientCertificate } = file.value.tls ?? {};
  const tls = await listenerTls(
    flags,
    file.value.tls && {
      cert: near(cert),
      key: near(key),
      ca: near(ca),
      requireClientCertificate,
      place: (part) => file.place(["tls", part]),
    },
  );
  await checkAccess(access, (keys) => file.place(["access", ...keys]), (tls?.ca ?? opcua?.ca) !== undefined);
  for (const [key, client] of Object.entries(clients ?? {})) {
    await blaming(file.place(["clients", key]), () => overridesFrom({ [key]: client }));
  }

  return {
    name,
    discovery: discovery && { enabled: discovery.enabled ?? true, options: discovery },
    console: console && webServer(console, CONSOLE_ADDRESS),
    metrics: metrics && webServer(metrics, METRICS_ADDRESS),
    dds: dds && {
      enabled: dds.enabled ?? true,
      options: { helper: near(dds.helper), nodes: dds.nodes, localhost: dds.localhost },
    },
    mqtt: mqtt && { enabled: mqtt.enabled ?? true, options: await readMqtt(mqtt, inside("mqtt")) },
    opcua: opcua && { enabled: opcua.enabled ?? true, options: await readOpcua(opcua, inside("opcua")) },
    listen: (await tried(["listen"], listen, (url) => listenOn(url, { tls }))).map((url) =>
      anchored(url, directory),
    ),
    nodes: Object.entries(nodes).map(([name, { driver, module, options = "" }]) => ({
      name,
      source: driver === undefined ? { module: module! } : { driver },
      options,
      directory,
      place: file.place(["nodes", name]),
    })),
    allow: await tried(["access", "allow"], access.allow, (range) => new Access([range])),
    allowOrigins: await tried(["access", "origins"], access.origins, (origin) =>
      listenOn("ws://localhost", { origins: [origin] }),
    ),
    references:
      references &&
      (await blaming(file.place(["sessions", "references"]), () =>
        readReferences(resolve(directory, references)),
      )),
    ...serving,
    tls,
    users: access.users,
    rules: access.rules,
    allowPlainCredentials: access.allowPlainCredentials,
    state: near(state),
    sessionTimeout: timeout,
    clients,
    limits,
    logLevel: log?.level,
  };
}

function webServer(
  { enabled = true, listen }: { enabled?: boolean; listen?: string },
  usual: WebAddress,
): Switched<WebAddress> {
  return { enabled, options: listen === undefined ? usual : parseWebAddress(listen)! };
}

/** Makes a serial device's relative path start at `directory`. Windows' `COM3` is no path. */
function anchored(url: string, directory: string): string {
  return url.replace(/(?<=^serial:)(?!COM\d+(\?|$))[^?]+/i, (path) => resolve(directory, path));
}
