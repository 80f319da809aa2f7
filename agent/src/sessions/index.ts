export { Access, type AccessRule, type Principal } from "./access.ts";
export { type Account, Accounts } from "./accounts.ts";
export { createToken, hashPassword } from "./secrets.ts";
export { Sessions } from "./sessions.ts";
export type { ClientEvent } from "./settings.ts";
export { StateStore } from "./state/store.ts";
export { References } from "./xml.ts";
export { type ClientOverrides, overridesFrom, QOS_CHOICES } from "./overrides.ts";
