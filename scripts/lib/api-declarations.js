import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { inRoot, packages, readJson, rootManifest } from "./workspace.js";

const SCRATCH = inRoot(".build/api");

const entryPoints = Object.entries(rootManifest.exports)
  .filter(([, target]) => target.endsWith(".js"))
  .map(([subpath, target]) => ({
    name: subpath.slice("./".length),
    code: inRoot(target),
    types: inRoot(target.replace(/js$/, "d.ts")),
  }));

/** By entry point: what it exports, and every type that those exports lead to. */
export async function declarationReports() {
  const require = createRequire(inRoot("test/package.json"));
  const { CompilerState, Extractor, ExtractorConfig } = require("@microsoft/api-extractor");
  const reports = {};
  let compilerState;
  for (const { name, code, types } of entryPoints) {
    const config = ExtractorConfig.prepare({
      configObject: settingsFor(name, types),
      packageJsonFullPath: inRoot("package.json"),
    });
    compilerState ??= CompilerState.create(config);
    const { succeeded } = Extractor.invoke(config, { compilerState, localBuild: true, messageCallback });
    if (!succeeded) throw new Error(`API Extractor cannot read the declarations of xrce/${name}`);

    // The declarations alone do not tell a class from one that is exported only as a type.
    const values = Object.keys(await import(pathToFileURL(code).href)).map((value) => `    ${value}`);
    const declarations = declarationsIn(readFileSync(`${SCRATCH}/${name}.api.md`, "utf8"));
    reports[name] = [`Values of xrce/${name}`, ...values, declarations].join("\n");
  }
  return reports;
}

function settingsFor(name, types) {
  const { target, lib, module, types: ambient } = readJson("tsconfig.base.json").compilerOptions;
  return {
    projectFolder: inRoot(),
    mainEntryPointFilePath: types,
    bundledPackages: packages.map(({ manifest }) => manifest.name),
    newlineKind: "lf",
    compiler: {
      // The workspace's paths are left out, so that the compiler reads the same files as a user's would.
      overrideTsconfig: {
        compilerOptions: { target, lib, module, types: ambient, strict: true, skipLibCheck: true },
        files: entryPoints.map((entry) => entry.types),
      },
    },
    apiReport: {
      enabled: true,
      includeForgottenExports: true,
      reportFileName: name,
      reportFolder: SCRATCH,
      reportTempFolder: SCRATCH,
    },
    messages: { compilerMessageReporting: { default: { logLevel: "error" } } },
  };
}

function messageCallback(message) {
  message.handled = message.logLevel !== "error";
}

/** Leaves out the comments, so that editing one does not change the report. */
function declarationsIn(markdown) {
  const [, code] = markdown.match(/^```ts\n([^]*)^```/m);
  return `${code.replace(/^ *(\/\/.*|\/\*[^]*?\*\/)\n/gm, "").trimEnd()}\n`;
}
