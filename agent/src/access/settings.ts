/**
 * The kinds of the settings `users` and `rules`. `Accounts` and `Access` are what validates them. For the file, each
 * user and rule is tried on those classes by itself, so that an error can give its line.
 */
import { suggestion } from "@xrce/common";
import { blaming, usageError } from "../files/errors.ts";
import { choice, list, object, text } from "../settings/kinds.ts";
import type { SettingPlace, SettingKind } from "../settings/setting.ts";
import { type Account, Accounts } from "./accounts.ts";
import { ACTIONS } from "./actions.ts";
import { Access, type AccessRule, ANONYMOUS } from "./rules.ts";

type Users = Readonly<Record<string, Account>>;

// The usual error for a value of the wrong sort quotes the value, which here may be a secret.
const ACCOUNT = object<Account>(
  {
    password: { kind: text(), help: "The hash that `xrce hash password` prints" },
    token: { kind: text(), help: "The hash that `xrce hash token` prints" },
  },
  "must be a map with the hash of a password or of a token; see `xrce hash`",
);

export const USERS: SettingKind<Users> = {
  schema: (tools) =>
    tools.z.record(tools.z.string(), ACCOUNT.schema(tools), {
      error: ({ code }) => (code === "invalid_type" ? "must be a map of users by name" : undefined),
    }),
};

const RULE = object<AccessRule>({
  allow: { kind: list(choice(ACTIONS)), fileRefuses: "empty", help: "What the rule permits" },
  deny: { kind: list(choice(ACTIONS)), fileRefuses: "empty", help: "What the rule forbids" },
  users: {
    kind: list(text()),
    fileRefuses: "empty",
    help: 'Names, "*" for all who have logged in, and "anonymous"',
    defaultText: "everyone",
  },
  from: {
    kind: list(text()),
    fileRefuses: "empty",
    help: 'Address ranges, and "local"',
    defaultText: "everywhere",
  },
  names: {
    kind: list(text()),
    fileRefuses: "empty",
    help: "Topics and services; * matches within a segment, ** across them",
    defaultText: "all",
  },
});

export const RULES: SettingKind<readonly AccessRule[]> = {
  schema: (tools) =>
    tools.z.array(RULE.schema(tools).meta({ oneOf: [{ required: ["allow"] }, { required: ["deny"] }] })),
};

export async function checkUsersInFile(users: Users, place: SettingPlace): Promise<void> {
  for (const [name, account] of Object.entries(users)) {
    await blaming(place(name), () => new Accounts({ [name]: account }, false));
  }
  // Only all of them together show whether two share a token.
  await blaming(place(), () => new Accounts(users, false));
}

/**
 * Also refuses two slips that would make a rule match nothing: the ROS name of a topic, and a misspelt user.
 * `userNames` is undefined if certificates log in, since a certificate may bear any name.
 */
export async function checkRulesInFile(
  rules: readonly AccessRule[],
  place: SettingPlace,
  userNames: readonly string[] | undefined,
): Promise<void> {
  const known = userNames && [...userNames, ANONYMOUS, "*"];
  for (const [index, rule] of rules.entries()) {
    // Services go by their ROS names, and topics by their DDS names.
    const onlyServices = (rule.allow ?? rule.deny)?.every(
      (action) => action === "call" || action === "serve",
    );
    const rosName = onlyServices ? -1 : (rule.names ?? []).findIndex((name) => name.startsWith("/"));
    if (rosName >= 0) {
      throw usageError(
        `${place(index, "names", rosName)}: would match no ROS topic; write the DDS name, as in rt/cmd_vel for /cmd_vel`,
      );
    }

    // The rule stands at its own index in a sparse array, so that an error gives its right number.
    const alone = Object.assign([], { [index]: rule });
    await blaming(place(index), () => new Access([], alone));

    const unknown = known && rule.users?.find((user) => !known.includes(user));
    if (unknown !== undefined) {
      throw usageError(
        `${place(index, "users")}: there is no user "${unknown}"; ${suggestion(unknown, known!)}`,
      );
    }
  }
}
