// Settings that repeat what the packages' own package.json files say.
import { existsSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { inRoot, packages, packagesUsedBy, readJson, thirdParty } from "./workspace.js";

/** The files that have drifted from the packages, each with what it should hold. */
export function driftedFiles() {
  const references = (prefix, targets) => targets.map(({ folder }) => ({ path: prefix + folder }));
  const { compilerOptions } = readJson("tsconfig.base.json");
  const derived = {
    "package.json": thirdParty(packages),
    "tsconfig.json": { references: references("", packages) },
    "tsconfig.base.json": { compilerOptions: { ...compilerOptions, paths: sourcePaths() } },
  };
  for (const member of packages) {
    derived[`${member.folder}/tsconfig.json`] = { references: references("../", packagesUsedBy(member)) };
  }

  return Object.entries(derived).flatMap(([file, fields]) => {
    const actual = existsSync(inRoot(file)) ? readJson(file) : { extends: "../tsconfig.base.json" };
    const content = { ...actual, ...fields };
    return isDeepStrictEqual(actual, content) ? [] : [{ file, content }];
  });
}

/** Maps every entry point to its source, so that the compiler and the tests need neither links nor a build. */
function sourcePaths() {
  const paths = {};
  for (const { folder, manifest } of packages) {
    for (const [subpath, target] of Object.entries(manifest.exports)) {
      const source = (target.default ?? target)
        .replace("./dist/", `./${folder}/src/`)
        .replace(/\.js$/, ".ts");
      paths[manifest.name + subpath.slice(1)] = [source];
    }
  }
  return paths;
}
