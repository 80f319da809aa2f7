// One name means one thing across the tree, so that a search for a class or a type finds just that.
import { readFileSync } from "node:fs";
import { filesIn, inRoot, packages } from "./workspace.js";

const EXPORTED_TYPE = /^export (?:abstract )?(?:class|interface|type|enum) (\w+)/gm;

/** Says whether no two files export a class or a type of the same name, and prints those that do. */
export function checkUniqueNames() {
  const declarations = new Map();
  for (const { folder } of packages) {
    for (const file of filesIn(`${folder}/src`).filter((name) => /\.tsx?$/.test(name))) {
      const path = `${folder}/src/${file}`;
      for (const [, name] of readFileSync(inRoot(path), "utf8").matchAll(EXPORTED_TYPE)) {
        declarations.set(name, (declarations.get(name) ?? new Set()).add(path));
      }
    }
  }
  const clashes = [...declarations].filter(([, paths]) => paths.size > 1);
  for (const [name, paths] of clashes)
    console.error(`${name} is exported by ${[...paths].join(" and ")}; give each a name of its own`);
  return clashes.length === 0;
}
