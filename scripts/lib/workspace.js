// What the workspace holds. Like all of scripts/, this runs before anything is installed: built-ins only.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../..", import.meta.url));

export const inRoot = (...segments) => resolve(root, ...segments);

export const readJson = (file) => JSON.parse(readFileSync(inRoot(file), "utf8"));

export const writeJson = (file, value) => writeText(file, `${JSON.stringify(value, null, 2)}\n`);

export function writeText(file, text) {
  mkdirSync(dirname(inRoot(file)), { recursive: true });
  writeFileSync(inRoot(file), text);
}

/** Every file below a folder, relative to it. */
export function filesIn(folder) {
  return readdirSync(inRoot(folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(inRoot(folder), join(entry.parentPath, entry.name)))
    .sort();
}

export const rootManifest = readJson("package.json");

/** The members in the order of pnpm-workspace.yaml, which is also the order of the layers, lowest first. */
export const members = readFileSync(inRoot("pnpm-workspace.yaml"), "utf8")
  .match(/^packages:\s+((?:- .+\s+)+)/m)[1]
  .match(/(?<=- )\S+/g)
  .map((folder) => ({ folder, manifest: readJson(`${folder}/package.json`) }));

/** The members that ship. */
export const packages = members.filter(({ manifest }) => manifest.exports);

/** The packages that `dependent` names among its dependencies. */
export function packagesUsedBy(dependent) {
  return packages.filter(({ manifest }) => dependent.manifest.dependencies?.[manifest.name]);
}

/** What some packages need from the registry, each name with its one version. Every peer is optional. */
export function thirdParty(dependents) {
  const needs = { dependencies: {}, optionalDependencies: {}, peerDependencies: {} };
  for (const { folder, manifest } of dependents) {
    for (const [field, versions] of Object.entries(needs)) {
      for (const [name, version] of Object.entries(manifest[field] ?? {})) {
        if (version.startsWith("workspace:")) continue;
        if (!/^\d+\.\d+\.\d+(-.+)?$/.test(version)) {
          throw new Error(
            `${folder} asks for ${name} ${version}: pin it exactly, as npm ignores the lockfile`,
          );
        }
        const other = Object.values(needs).find((pinned) => pinned[name])?.[name] ?? version;
        if (other !== version) {
          throw new Error(`${folder} pins ${name} ${version} and another package ${other}: choose one`);
        }
        versions[name] = version;
      }
    }
  }
  // To npm, a name in both fields is optional.
  for (const name of Object.keys(needs.dependencies)) delete needs.optionalDependencies[name];
  return {
    dependencies: sorted(needs.dependencies),
    optionalDependencies: sorted(needs.optionalDependencies),
    ...optionalPeers(sorted(needs.peerDependencies)),
  };
}

/** Unlike optional dependencies, optional peers are installed only by those who ask for them. */
function optionalPeers(peerDependencies) {
  const meta = Object.keys(peerDependencies).map((name) => [name, { optional: true }]);
  return { peerDependencies, peerDependenciesMeta: Object.fromEntries(meta) };
}

const sorted = (object) => Object.fromEntries(Object.entries(object).sort(([a], [b]) => (a < b ? -1 : 1)));
