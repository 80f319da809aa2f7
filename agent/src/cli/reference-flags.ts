/** MicroXRCEAgent, the reference agent, names a listener by a transport and flags. This turns those into URLs. */
import { Argument, type Command, InvalidArgumentError, Option } from "commander";
import { readTextFile } from "../files/text-file.ts";
import { integer, single, usageError } from "./usage.ts";

export interface ReferenceFlags {
  readonly port?: number;
  readonly dev?: string;
  readonly devs?: string;
  readonly file?: string;
  readonly baudrate?: number;
  readonly id?: string;
}

interface Transport {
  readonly flags: readonly (keyof ReferenceFlags)[];
  urls(flags: ReferenceFlags, name: string): string[] | Promise<string[]>;
}

const DEFAULT_BAUD = 115_200;

const TRANSPORTS: Record<string, Transport> = {
  udp4: ip("udp://0.0.0.0"),
  udp6: ip("udp://[::]"),
  tcp4: ip("tcp://0.0.0.0"),
  tcp6: ip("tcp://[::]"),
  serial: serial((text) => [text]),
  multiserial: serial((text) => text.split(/\s+/)),
  pseudoterminal: { flags: ["baudrate"], urls: ({ baudrate }) => [atRate("pty:", baudrate)] },
  canfd: {
    flags: ["dev", "id"],
    urls({ dev }) {
      if (!dev) throw usageError("canfd needs an interface, as in `xrce agent canfd -D can0`");
      return [`can:${dev}`];
    },
  },
};

export const TRANSPORT_NAMES: readonly string[] = Object.keys(TRANSPORTS);

/** The transports that take a flag, by its long name. There are none for a flag that does not depend on one. */
export function transportsWith(flag: string): string[] {
  return TRANSPORT_NAMES.filter((name) => TRANSPORTS[name].flags.includes(flag as keyof ReferenceFlags));
}

export function addReferenceFlags(command: Command): Command {
  return command
    .addArgument(
      new Argument("[transport]", "a listener as MicroXRCEAgent names it").choices(TRANSPORT_NAMES),
    )
    .option("-p, --port <port>", "udp and tcp: the port, on every interface", integer(0, 0xffff))
    .option(
      "-D, --dev <device>",
      "serial and canfd: the device; multiserial: several, with spaces between",
      single,
    )
    .addOption(new Option("--devs <devices>").argParser(single).conflicts("dev").hideHelp())
    .option("-f, --file <file>", "serial and multiserial: a file that names the devices, one a line")
    .option("-b, --baudrate <baud>", `serial ports (default: ${DEFAULT_BAUD})`, integer(1, 2 ** 31 - 1))
    .option("-I, --id <hex>", "canfd: accepted and unused, as in MicroXRCEAgent", hex);
}

function hex(text: string): string {
  if (/^(0x)?[\da-f]{1,8}$/i.test(text)) return text;
  throw new InvalidArgumentError("Give a CAN id in hex, such as 0x1F.");
}

/** Returns the URLs to listen on. */
export async function referenceUrls(name: string | undefined, flags: ReferenceFlags): Promise<string[]> {
  const transport = name === undefined ? undefined : TRANSPORTS[name];
  for (const flag of ["port", "dev", "devs", "file", "baudrate", "id"] as const) {
    if (flags[flag] === undefined || transport?.flags.includes(flag)) continue;
    throw usageError(`--${flag} needs one of these transports: ${transportsWith(flag).join(", ")}`);
  }
  return transport ? transport.urls(flags, name!) : [];
}

function ip(origin: string): Transport {
  return {
    flags: ["port"],
    urls({ port }, name) {
      if (port === undefined) throw usageError(`${name} needs a port, as in \`xrce agent ${name} -p 8888\``);
      return [`${origin}:${port}`];
    },
  };
}

async function readDeviceList(path: string): Promise<string[]> {
  return (await readTextFile(path)).split("\n").filter((line) => !/^\s*#/.test(line));
}

/** A rate in the URL turns pacing on, so the URL gets one only if the user gave it. */
function atRate(url: string, baud: number | undefined): string {
  return baud === undefined ? url : `${url}?baud=${baud}`;
}

function serial(split: (text: string) => string[]): Transport {
  return {
    flags: ["dev", "devs", "file", "baudrate"],
    async urls({ dev, devs = dev, file, baudrate }, name) {
      const listed = devs === undefined && file ? await readDeviceList(file) : split(devs ?? "");
      const devices = new Set(listed.map((device) => device.trim()).filter((device) => device !== ""));
      if (devices.size === 0)
        throw usageError(`${name} needs a device: give -D, or -f with a file that names one`);
      return [...devices].map((device) => atRate(`serial:${device}`, baudrate));
    },
  };
}
