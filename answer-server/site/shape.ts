import { Ajv } from "ajv";
import Type from "typebox";
import type { Diagnostic } from "../../schemas/diagnostic.js";
import { checkShape, type ShapeValidator } from "../../schemas/shape.js";

/** An optional table that refuses unknown keys. */
export function section<Properties extends Type.TProperties>(
  properties: Properties,
): Type.TOptional<Type.TObject<Properties>> {
  return Type.Optional(Type.Object(properties, { additionalProperties: false }));
}

export const OptionalText = Type.Optional(Type.String());
export const OptionalBoolean = Type.Optional(Type.Boolean());
export const OptionalCount = Type.Optional(Type.Integer({ minimum: 1 }));
export const OptionalList = Type.Optional(Type.Array(Type.String()));

let ajv: Ajv | undefined;

/** A check against `schema`, compiled at its first use. */
export function shapeCheck(schema: object): (value: unknown) => Diagnostic[] {
  let validate: ShapeValidator | undefined;
  return (value) => {
    ajv ??= new Ajv({ allErrors: true, validateSchema: false, allowUnionTypes: true });
    validate ??= ajv.compile(schema);
    return checkShape(validate, schema, value);
  };
}
