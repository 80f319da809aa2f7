export { Access } from "./access.ts";
export { Sessions } from "./sessions.ts";
export { References } from "./xml.ts";
