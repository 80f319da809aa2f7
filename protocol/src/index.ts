export * from "./errors.ts";
export * from "./framing/index.ts";
