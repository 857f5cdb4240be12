// The API's schemas give the handlers and the pages their types, check requests, and make the OpenAPI document.
import Type from "typebox";
import type { Diagnostic } from "../../../../schemas/diagnostic.js";

/** An object that has no other keys. */
export function record<Properties extends Type.TProperties>(properties: Properties): Type.TObject<Properties> {
  return Type.Object(properties, { additionalProperties: false });
}

export function nullable<Shape extends Type.TSchema & { type: string }>(
  shape: Shape,
): Type.TUnsafe<Type.Static<Shape> | null> {
  return Type.Unsafe({ ...shape, type: [shape.type, "null"] });
}

export function choice<const Value extends string>(
  values: readonly Value[],
  description?: string,
): Type.TUnsafe<Value> {
  return Type.Unsafe<Value>({ type: "string", enum: values, description });
}

export function text(description?: string): Type.TString {
  return Type.String({ description });
}

export function textOrNull(description?: string): Type.TUnsafe<string | null> {
  return nullable(text(description));
}

export function flag(description?: string): Type.TBoolean {
  return Type.Boolean({ description });
}

export function count(description?: string): Type.TInteger {
  return Type.Integer({ description });
}

export function isoTime(time: number): string {
  return new Date(time).toISOString();
}

export const Time = Type.String({ format: "date-time" });
export const Texts = Type.Array(Type.String());
/** Short text in a request. */
export const Name = Type.String({ minLength: 1, maxLength: 253 });
export const Done = record({ ok: Type.Literal(true) });
export const DONE = { ok: true } as const;

export const PageQuery = {
  limit: Type.Optional(Type.Integer({ minimum: 1, maximum: 500, description: "50 by default." })),
  after: Type.Optional(
    Type.String({ pattern: "^\\d{1,15}(\\.[\\w-]{1,64})?$", description: "use the `next` of the page before" }),
  ),
};
export const DEFAULT_PAGE_SIZE = 50;
export const NextPage = textOrNull("The `after` of the next page, if there is one.");

export const Diagnostics = Type.Unsafe<readonly Diagnostic[]>(
  Type.Array(
    record({
      severity: choice(["error", "warning"]),
      code: text(),
      path: Type.Array(Type.Unsafe({ type: ["string", "integer"] })),
      message: text(),
      hint: Type.Optional(text("What to change.")),
      file: Type.Optional(text()),
      position: Type.Optional(record({ line: count(), column: count() })),
    }),
  ),
);

export const Problem = record({
  code: text("Stable across releases."),
  message: text(),
  diagnostics: Diagnostics,
});
export type Problem = Type.Static<typeof Problem>;
