// The kinds of key that a part's entry in a board file can have. Each gives both its rule in the schema and its type.

export interface Key<Value = unknown> {
  /** JSON Schema. The description of a pattern is quoted in errors, after "is not". */
  readonly schema: Readonly<Record<string, unknown>>;
  readonly isOptional?: true;
  /** Only carries the type. */
  readonly value?: Value;
}

export type Keys = Readonly<Record<string, Key>>;

/** An entry that has passed the schema. */
export type EntryOf<K extends Keys> = { readonly [Name in keyof K]: K[Name] extends Key<infer Value> ? Value : never };

export function optional<Value>({ schema }: Key<Value>): Key<Value | undefined> {
  return { schema, isOptional: true };
}

export function oneOf<const Value>(description: string, choices: readonly Value[]): Key<Value> {
  return { schema: { description, enum: choices } };
}

export function pinName(description: string): Key<string> {
  return { schema: { description, type: "string" } };
}

/** A number, or a string of up to `digits` hex digits after `0x`. `Number` reads either. */
export function hexNumber(description: string, digits: number): Key<number | string> {
  return { schema: { description, type: ["integer", "string"], pattern: `^0x[0-9a-fA-F]{1,${digits}}$` } };
}

export function hexBytes(description: string, most: number): Key<string> {
  return { schema: { description, type: "string", maxLength: 2 * most, pattern: "^([0-9a-fA-F]{2})*$" } };
}
