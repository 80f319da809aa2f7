import { mkdtempSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { build, transform, type Plugin } from "esbuild";

/** Only TypeScript is bundled. All else is loaded from where it is, and each file still knows its own place. */
const inPlace: Plugin = {
  name: "in-place",
  setup(bundler) {
    bundler.onResolve({ filter: /./ }, async ({ path, kind, importer, resolveDir, pluginData }) => {
      if (pluginData === "nested") return undefined;
      const found = await bundler.resolve(path, { kind, importer, resolveDir, pluginData: "nested" });
      return { path: found.path || path, external: !found.path.endsWith(".ts") };
    });
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      const define = {
        "import.meta.url": JSON.stringify(pathToFileURL(path)),
        "import.meta.dirname": JSON.stringify(dirname(path)),
      };
      return {
        contents: (await transform(readFileSync(path), { loader: "ts", target: "node20", define })).code,
      };
    });
  },
};

/** Compiles a test file on the host, since tsx is slow under emulation. Returns the result's path. */
export async function bundle(file: string, parent: string) {
  // A new folder each time, since the guest caches what it has seen.
  const folder = mkdtempSync(join(parent, "bundle-"));
  const outfile = join(folder, `${basename(file, ".ts")}.mjs`);
  await build({
    entryPoints: [file],
    outfile,
    bundle: true,
    conditions: ["node"],
    mainFields: ["main"],
    platform: "node",
    format: "esm",
    plugins: [inPlace],
  });
  return outfile;
}
