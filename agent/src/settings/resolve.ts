/** Checks the options that a program passes against a table of settings, and fills in their defaults. */
import { usageError } from "../files/errors.ts";
import { type AnyTable, inside, type SettingPlace, type SettingValues } from "./setting.ts";

/** The options, in which every setting that has a default is present. */
export type WithDefaults<Options, Table> = Options & {
  readonly [Name in keyof Options as Name extends KeysWithDefault<Table> ? Name : never]-?: Options[Name];
};

type KeysWithDefault<Table> = {
  [Name in keyof Table]: Table[Name] extends { default: unknown } ? Name : never;
}[keyof Table];

export async function resolveOptions<Options extends object, Table extends AnyTable>(
  table: Table,
  options: Options,
): Promise<WithDefaults<Options, Table>> {
  await checkValues(table, options, (...keys) => keys.join("."));
  const completed: unknown = withDefaults(table, options);
  return completed as WithDefaults<Options, Table>;
}

export async function checkValues(table: AnyTable, values: object, place: SettingPlace): Promise<void> {
  for (const [name, setting] of Object.entries(table)) {
    const value = (values as SettingValues)[name];
    if (value === null && setting.refusesNull)
      throw usageError(`${place(name)}: is null; fill it in, or leave it out`);
    // Plain JavaScript may turn a section off with any false value, as in `mqtt: wanted && { url }`.
    if (value === undefined || value === null || (setting.kind.section && !value)) {
      if (setting.required) throw usageError(`${place(name)}: is missing; ${setting.required}`);
      continue;
    }
    await setting.kind.check?.(value, inside(place, name));
    await setting.check?.(value, inside(place, name));
  }
}

export function withDefaults<Options extends object>(table: AnyTable, options: Options): Options {
  const values = { ...options } as SettingValues;
  for (const [name, { kind, default: usual }] of Object.entries(table)) {
    const given = (options as SettingValues)[name];
    // A structured value may also be left out with `false`, as in `limits: strict && { sessions: 10 }`.
    const value = kind.complete ? given || usual : (given ?? usual);
    values[name] = value && kind.complete ? kind.complete(value) : value;
  }
  return values as Options;
}
