import { createRequire } from "node:module";
import { expect } from "chai";
import { chosenBridges } from "../../agent/src/bridges/bridge.ts";
import { addFlags } from "../../agent/src/cli/agent-flags.ts";
import { parseYaml } from "../../agent/src/files/yaml-file.ts";
import { AGENT_SETTINGS } from "../../agent/src/options.ts";
import { serverSection } from "../../agent/src/settings/address.ts";
import { fileSchema } from "../../agent/src/settings/file-schema.ts";
import { integer, list, text } from "../../agent/src/settings/kinds.ts";
import { readSettings } from "../../agent/src/settings/read.ts";
import { resolveOptions } from "../../agent/src/settings/resolve.ts";
import { expectError } from "../support/harness.ts";

const { Command } = createRequire(import.meta.resolve("@xrce/agent"))("commander");

const BRIDGES = {
  relay: {
    kind: serverSection(
      { host: "127.0.0.1", port: 7000 },
      {
        topics: { kind: list(text()), help: "The topics to relay", flag: "--relay-topic <name>" },
        depth: { kind: integer(1, 9), default: 2, help: "Samples to keep" },
      },
    ),
    help: "Relay topics",
    flag: "--relay [[host:]port]",
    start: async (_, options) => ({ options }),
  },
};

const TABLE = {
  retryLimit: {
    kind: integer(1, 10),
    default: 3,
    help: "How often to try again",
    key: "sessions.retries",
    flag: "--retry-limit <n>",
    env: "XRCE_TEST_RETRIES",
  },
  ...BRIDGES,
};

const commandOf = (table) =>
  addFlags(new Command().exitOverride().configureOutput({ outputError() {} }), table);

/** The options that an agent would get from a command line and a file. */
async function optionsOf(line, yaml = "", table = TABLE) {
  const flags = commandOf(table).parse(line.split(" ").filter(Boolean), { from: "user" }).opts();
  const { value, place } = parseYaml(yaml, "f", fileSchema(table));
  const file = { value, directory: "/", place: (...keys) => place(keys) };
  return resolveOptions(table, await readSettings(table, { flags, file }));
}

describe("a setting that is declared once", () => {
  afterEach(() => delete process.env.XRCE_TEST_RETRIES);

  it("has a default, which the file, the environment and the flag override in that order", async () => {
    const yaml = "sessions: { retries: 4 }";
    expect((await optionsOf("")).retryLimit).to.equal(3);
    expect((await optionsOf("", yaml)).retryLimit).to.equal(4);
    process.env.XRCE_TEST_RETRIES = "5";
    expect((await optionsOf("", yaml)).retryLimit).to.equal(5);
    expect((await optionsOf("--retry-limit 6", yaml)).retryLimit).to.equal(6);
  });

  it("has one range, wherever the value comes from", async () => {
    await expectError(optionsOf("--retry-limit 11"), "commander.invalidArgument", /from 1 to 10/);
    const yaml = "sessions:\n  retries: 11";
    await expectError(optionsOf("", yaml), "INVALID_ARGUMENT", /^f:2: sessions.retries: .* from 1 to 10/);
    await expectError(
      resolveOptions(TABLE, { retryLimit: 11 }),
      "INVALID_ARGUMENT",
      /^retryLimit .* 1 to 10/,
    );
    process.env.XRCE_TEST_RETRIES = "11";
    await expectError(optionsOf(""), "INVALID_ARGUMENT", /^XRCE_TEST_RETRIES .* from 1 to 10/);
  });

  it("is described in the help and in the schema", () => {
    expect(commandOf(TABLE).helpInformation()).to.match(
      /--retry-limit <n> +how often to try again \(default: 3\)/,
    );
    const { retries } = fileSchema(TABLE).shape.sessions.unwrap().shape;
    expect(retries.description).to.equal("How often to try again (default: 3)");
  });

  it("takes the same domains from a flag and a file as from a program", async () => {
    const yaml = "sessions: { defaultDomain: 65535 }\nclients: { '*': { domain: 65535 } }";
    expect(await optionsOf("--domain 65535", yaml, AGENT_SETTINGS)).to.include({
      domain: 65535,
      defaultDomain: 65535,
    });
  });
});

describe("a bridge that is declared once", () => {
  const started = async (line, yaml) =>
    Promise.all(
      chosenBridges(BRIDGES, await optionsOf(line, yaml)).map(
        async ({ definition, options }) => (await definition.start(undefined, options)).options,
      ),
    );

  it("is off until its flag or its section turns it on", async () => {
    expect(await started("")).to.deep.equal([]);
    expect(await started("", "relay: { enabled: false }")).to.deep.equal([]);
    expect((await started("--relay"))[0]).to.include({ host: "127.0.0.1", port: 7000, depth: 2 });
    expect((await started("", "relay: { listen: 7001 }"))[0]).to.include({ port: 7001 });
  });

  it("gets its flags on top of its section", async () => {
    const yaml = "relay: { enabled: false, listen: 7001, topics: [a], depth: 5 }";
    expect(await started("--relay 127.0.0.2:7002 --relay-topic b", yaml)).to.deep.equal([
      { host: "127.0.0.2", port: 7002, topics: ["a", "b"], depth: 5 },
    ]);
  });

  it("has its settings checked", async () => {
    await expectError(started("--relay-topic b"), "INVALID_ARGUMENT", /^--relay-topic needs --relay$/);
    await expectError(started("", "relay: { depth: 0 }"), "INVALID_ARGUMENT", /^f:1: relay.depth: .* 1 to 9/);
    await expectError(
      resolveOptions(TABLE, { relay: { depth: 0 } }),
      "INVALID_ARGUMENT",
      /^relay.depth .* 1 to 9/,
    );
  });

  it("brings its flags into the help", () => {
    expect(commandOf(TABLE).helpInformation())
      .to.match(/--relay \[\[host:\]port\] +relay topics/)
      .and.match(/--relay-topic <name> +the topics to relay; repeatable/);
  });
});

describe("the options of a program in plain JavaScript", () => {
  it("may leave the limits out with false, and a bridge too", async () => {
    const { limits, mqtt } = await resolveOptions(AGENT_SETTINGS, { limits: false, mqtt: false });
    expect(limits).to.deep.equal((await resolveOptions(AGENT_SETTINGS, {})).limits);
    expect([limits.messageSize, mqtt]).to.deep.equal([65_507, undefined]);
  });

  it("may not give null where an absent value would open the agent", async () => {
    await expectError(resolveOptions(AGENT_SETTINGS, { rules: null }), "INVALID_ARGUMENT", /^rules: is null/);
    await expectError(
      resolveOptions(AGENT_SETTINGS, { opcua: { security: null } }),
      "INVALID_ARGUMENT",
      /^opcua.security: is null/,
    );
  });
});
