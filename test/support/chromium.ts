import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";

/** Starts the system's Chromium, so that Playwright downloads none. */
export function launchChromium() {
  return chromium.launch({
    executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: ["--disable-gpu", "--disable-quic"],
  });
}
