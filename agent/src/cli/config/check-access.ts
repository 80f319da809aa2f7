import { suggestion } from "@xrce/common";
import { Access, type AccessRule, type Account, Accounts } from "../../access/index.ts";
import type { Keys } from "../../files/yaml-file.ts";
import { blaming, usageError } from "../usage.ts";

interface AccessSection {
  readonly users?: Readonly<Record<string, Account>>;
  readonly rules?: readonly AccessRule[];
}

/** Tries each user and rule by itself, so that an error can give its line. */
export async function checkAccess(
  { users = {}, rules = [] }: AccessSection,
  place: (keys: Keys) => string,
  certificatesLogIn: boolean,
): Promise<void> {
  for (const [name, account] of Object.entries(users)) {
    await blaming(place(["users", name]), () => new Accounts({ [name]: account }, false));
  }
  await blaming(place(["users"]), () => new Accounts(users, false));

  const known = [...Object.keys(users), "anonymous", "*"];
  for (const [index, rule] of rules.entries()) {
    // The holes before it keep the rule's number right.
    const alone = Object.assign([], { [index]: rule });
    await blaming(place(["rules", index]), () => new Access([], alone));
    // A rule that denies a misspelt name would deny nobody. A certificate may bear any name.
    const unknown = certificatesLogIn ? undefined : rule.users?.find((user) => !known.includes(user));
    if (unknown !== undefined) {
      throw usageError(
        `${place(["rules", index, "users"])}: there is no user "${unknown}"; ${suggestion(unknown, known)}`,
      );
    }
  }
}
