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

/** The start of the names of a part's own pins. */
export function pinPrefix(description: string): Key<string> {
  return { schema: { description, type: "string", pattern: "^[A-Z][A-Z0-9]{0,15}$" } };
}

/** Rows of keys. Each key is its names with spaces between them, or empty where the matrix has none. */
export function keyMatrix(description: string, rows: number, columns: number): Key<readonly (readonly string[])[]> {
  const names = {
    description: "a key's names, in lower case with spaces between them",
    type: "string",
    maxLength: 80,
    pattern: "^([!-@\\[-~]+( [!-@\\[-~]+)*)?$",
  };
  return {
    schema: { description, type: "array", maxItems: rows, items: { type: "array", maxItems: columns, items: names } },
  };
}

/** A number, or a string of up to `digits` hex digits after `0x`. `Number` reads either. */
export function hexNumber(description: string, digits: number): Key<number | string> {
  return { schema: { description, type: ["integer", "string"], pattern: `^0x[0-9a-fA-F]{1,${digits}}$` } };
}

export function hexBytes(description: string, most: number): Key<string> {
  return { schema: { description, type: "string", maxLength: 2 * most, pattern: "^([0-9a-fA-F]{2})*$" } };
}
