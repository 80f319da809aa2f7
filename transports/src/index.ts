export type * from "./link.ts";
export * from "./scheduling.ts";
