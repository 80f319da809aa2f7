import { createRequire } from "node:module";
import { packages } from "./scripts/lib/workspace.js";

// The tools belong to the test package, which keeps them out of an install from git.
const require = createRequire(new URL("test/", import.meta.url));
const { defineConfig, globalIgnores } = require("eslint/config");
const js = require("@eslint/js");
const globals = require("globals");
const ts = require("typescript-eslint");

const forbidGlobals = (message, names) => names.map((name) => ({ name, message }));
const nodeGlobals = forbidGlobals("This code also runs in browsers.", ["Buffer", "process", "setImmediate"]);
const clockGlobals = forbidGlobals("The protocol is told the time.", [
  "setTimeout",
  "setInterval",
  "performance",
]);

export default defineConfig(
  globalIgnores(["**/dist/"]),
  {
    extends: [js.configs.recommended, ts.configs.recommended],
    languageOptions: { globals: globals.nodeBuiltin },
    rules: {
      eqeqeq: ["error", "smart"],
      "no-restricted-syntax": [
        "error",
        {
          selector: '[accessibility="private"]:not([kind="constructor"])',
          message: "Write #name, which is private at run time too.",
        },
      ],
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_", ignoreRestSiblings: true }],
    },
  },
  {
    files: packages.map(({ folder }) => `${folder}/src/**/*.{ts,tsx}`),
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      // `import { type A }` still loads the module, even one that should load only on first use.
      "@typescript-eslint/no-import-type-side-effects": "error",
      // `async` without `await` is how a function turns its throws into rejections.
      "@typescript-eslint/require-await": "off",
      // An AbortSignal's reason and a caught value have no type, and are passed on as they are.
      "@typescript-eslint/prefer-promise-reject-errors": [
        "error",
        { allowThrowingAny: true, allowThrowingUnknown: true },
      ],
    },
  },
  { files: ["client/src/**/*.ts"], rules: { "no-restricted-globals": ["error", ...nodeGlobals] } },
  {
    files: ["protocol/src/**/*.ts"],
    rules: { "no-restricted-globals": ["error", ...nodeGlobals, ...clockGlobals] },
  },
  {
    files: ["test/**/*.{js,ts}"],
    languageOptions: { globals: globals.mocha },
    rules: {
      "@typescript-eslint/no-explicit-any": "off",
      "@typescript-eslint/no-unused-expressions": "off", // chai's `expect(value).to.be.true`
    },
  },
);
