// Node spends about a millisecond on each module that it loads, and the agent has hundreds. So under
// Node a package's entry points lead to a few joined files. Browsers and bundlers get the modules.
import { readFileSync } from "node:fs";
import { basename, posix, relative, resolve, sep } from "node:path";
import { build } from "esbuild";
import { inRoot, readJson, writeJson } from "./workspace.js";

// This file runs as a separate program, because esbuild's plugins are asynchronous and the rest of the build is not.
for (const home of process.argv.slice(2)) {
  const manifest = readJson(`${home}/package.json`);
  writeJson(`${home}/package.json`, { ...manifest, exports: await bundle(inRoot(home), manifest.exports) });
}

/** Joins the compiled package in `home`, and returns its `exports` with the joined files added. */
async function bundle(home, exports) {
  const outdir = resolve(home, "dist");
  const entries = Object.entries(exports).map(([subpath, target]) => ({
    subpath,
    conditions:
      typeof target === "string" ? { types: target.replace(/js$/, "d.ts"), default: target } : target,
    name: `${basename(subpath.replace(/^\.$/, "index"))}.bundle`,
  }));
  await build({
    entryPoints: entries.map(({ conditions, name }) => ({
      in: resolve(home, conditions.default),
      out: name,
    })),
    absWorkingDir: outdir,
    outdir,
    chunkNames: "[name]-[hash].bundle",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    packages: "external",
    // Without it, the workspace's own paths would pull the other packages in.
    tsconfigRaw: {},
    plugins: [keepModuleUrls(outdir)],
  });
  return Object.fromEntries(
    entries.map(({ subpath, conditions: { default: modules, ...others }, name }) => [
      subpath,
      { ...others, node: `./dist/${name}.js`, default: modules },
    ]),
  );
}

/** Workers and static files are found from the module that names them, wherever its code ends up. */
function keepModuleUrls(outdir) {
  function load({ path }) {
    const own = JSON.stringify(relative(outdir, path).replaceAll(sep, posix.sep));
    const source = readFileSync(path, "utf8");
    return { contents: source.replaceAll("import.meta.url", `new URL(${own}, import.meta.url).href`) };
  }
  return { name: "keep-module-urls", setup: ({ onLoad }) => onLoad({ filter: /\.js$/ }, load) };
}
