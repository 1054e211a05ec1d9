/** One of the three sources of fields, from the lowest precedence to the highest. */
export type LayerName = "config" | "env" | "overrides";

/** What the SDK says about one field of its `Config`. */
export interface ConfigAttribute<Name extends string = string> {
  readonly name: Name;
  readonly snakeName: string;
  readonly envName?: string;
  readonly type: "string" | "boolean" | "number";
  /** The auth method that the field belongs to, such as `"pat"` or `"oauth"`. */
  readonly auth?: string;
  readonly sensitive: boolean;
}

export type Format =
  | "host"
  | "id"
  | "warehouse"
  | "token"
  | "enum"
  | "boolean"
  | "seconds"
  | "number"
  | "text"
  | "password"
  | "multiline";

/** What the SDK does not say about a field. */
export interface FieldRule {
  readonly format: Format;
  /** Which values a caller may give it. */
  readonly caller: "any" | "never" | "only-false" | "inline-key";
  /** Setting it asks for the identity of the machine that the service runs on. */
  readonly machine: boolean;
  readonly hashed: "always" | "never" | "unless-false";
  /** False for compute and timeouts, which change neither who calls nor where. */
  readonly affectsIdentity: boolean;
  /** It is valid only for the host that it was set for. */
  readonly hostBound: boolean;
}

export interface Field<Name extends string = string> extends ConfigAttribute<Name>, FieldRule {
  /** Its index among the fields in snake_case order. */
  readonly rank: number;
  /** The values of an enum. */
  readonly values: readonly string[] | undefined;
}

/** One value of `authType`. */
export interface AuthTypeRule<Name extends string = string> {
  readonly authType: string;
  /** The auth method whose fields it uses. */
  readonly method?: string;
  /** The fields that select it. Without any, only `authType` does. */
  readonly needs: readonly Name[];
  /** The field that proves the identity. Without one, it authenticates as the machine. */
  readonly secret?: Name;
  /** It exchanges another provider's JWT. Its fields count only where no other auth method is complete. */
  readonly federated?: boolean;
  /** Its tokens come from Databricks' own token endpoint, which can issue them for a role. */
  readonly assumesRole?: boolean;
}

/** Where a value came from. */
export interface Origin<Name extends string = string> {
  readonly field: Field<Name>;
  readonly layer: LayerName;
  /** As it was spelt. */
  readonly key: string;
}
