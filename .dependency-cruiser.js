// Which code may import which. Type-only imports count everywhere but in cycles.
import { inRoot, packages } from "./scripts/lib/workspace.js";

const layers = packages.map(({ folder }) => folder);
const anyOf = (folders) => `^(${folders.join("|")})/`;

/** The files that put the agent's folders together. */
const agentAssembly = "^agent/src/(options|agent|index)\\.ts$";
const agentFolder = "^agent/src/[^/]+/";

const rules = [
  ...layers.slice(0, -1).map((layer, index) => ({
    name: `${layer}-layer`,
    comment: "A package imports only those listed before it in pnpm-workspace.yaml.",
    from: { path: anyOf([layer]) },
    to: { path: anyOf(layers.slice(index + 1)) },
  })),
  {
    name: "entry-points-only",
    comment: "Outside a package's own src/, import by entry point: @xrce/NAME.",
    from: { path: "^([^/]+)/" },
    to: { pathNot: "^$1/src/", dependencyTypes: ["local"], dependencyTypesNot: ["aliased-tsconfig-paths"] },
  },
  {
    name: "unresolved",
    comment: "There is no such file, package or entry point.",
    from: {},
    to: { couldNotResolve: true },
  },
  {
    name: "undeclared",
    comment: "A package lists what it imports in its own package.json.",
    from: {},
    to: { dependencyTypes: ["npm-no-pkg", "npm-unknown"] },
  },
  {
    name: "portable-protocol",
    comment: "The protocol uses no Node built-ins.",
    from: { path: "^protocol/" },
    to: { dependencyTypes: ["core"] },
  },
  {
    name: "agent-meets-at-the-broker",
    comment:
      "Of the agent's other folders, a folder imports only broker/ and opcua/. Only cli/ imports them all.",
    from: { path: "^agent/src/([^/]+)/", pathNot: ["^agent/src/cli/", "^agent/src/bridges/bridge\\.ts$"] },
    to: { path: [agentFolder, agentAssembly], pathNot: "^agent/src/($1|broker|opcua)/" },
  },
  {
    name: "agent-shared-files",
    comment: "Every folder may use the loose files in agent/src, so these import no folder.",
    from: { path: "^agent/src/[^/]+$", pathNot: agentAssembly },
    to: { path: [agentFolder, agentAssembly] },
  },
  {
    name: "agent-without-cli",
    comment: "The embeddable agent knows nothing of the command line.",
    from: { path: agentAssembly },
    to: { path: "^agent/src/cli/" },
  },
  {
    name: "runtime-cycle",
    comment: "Modules that load each other depend on the order of loading.",
    from: {},
    to: { circular: true, viaOnly: { dependencyTypesNot: ["type-only", "type-import"] } },
  },
];

export default {
  forbidden: rules.map((rule) => ({ severity: "error", ...rule })),
  options: {
    doNotFollow: { path: "node_modules" },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: inRoot("test/tsconfig.json") },
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["node", "import", "default"] },
  },
};
