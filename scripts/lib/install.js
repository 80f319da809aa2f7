import { whenChanged } from "./fingerprint.js";
import { npm, toStderr } from "./run.js";
import { members, rootManifest } from "./workspace.js";

/** Installs what the lockfile says, if that has not been done. */
export function install() {
  const manifests = ["package.json", ...members.map(({ folder }) => `${folder}/package.json`)];
  whenChanged(
    { inputs: ["pnpm-lock.yaml", "pnpm-workspace.yaml", ...manifests], output: "node_modules" },
    () => pnpmInstall("--frozen-lockfile"),
  );
}

/** Goes through npm, so that nobody has to install pnpm first. */
export function pnpmInstall(lockfileFlag) {
  const flags = [
    lockfileFlag,
    "--prod=false", // the compiler is needed whatever NODE_ENV says
    "--ignore-scripts",
    "--config.confirm-modules-purge=false", // replace what a plain `npm install` left
    "--config.update-notifier=false",
  ];
  npm(["exec", "--yes", "--", rootManifest.packageManager, "install", ...flags], toStderr);
}
