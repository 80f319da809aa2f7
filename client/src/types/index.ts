export * from "./browser.ts";
export { loadTypes } from "./files.ts";
