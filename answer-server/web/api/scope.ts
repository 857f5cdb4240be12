// How the API's routes are checked. Schemas compile at their first use, so a server starts no later for having them.
import type { TypeBoxTypeProvider } from "@fastify/type-provider-typebox";
import { Ajv, type ValidateFunction } from "ajv";
import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from "fastify";
import { checkShape } from "../../../schemas/shape.js";
import { refusalOf } from "./errors.js";

/** A scope whose handlers take their types from their schemas. */
export type Api = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  TypeBoxTypeProvider
>;

/** Fastify's own validator would turn `"12"` into 12 and drop unknown keys. Here both are refused. */
export function checkStrictly(app: FastifyInstance): Api {
  const compilers = new Map<boolean, Ajv>();
  app.setValidatorCompiler(({ schema, httpPart }) => {
    // A query has only text, so its numbers and booleans are read from that.
    const coerceTypes = httpPart === "querystring";
    let validate: ValidateFunction | undefined;
    return (value) => {
      const ajv = compilers.get(coerceTypes) ?? new Ajv({ coerceTypes, validateSchema: false });
      compilers.set(coerceTypes, ajv);
      validate ??= ajv.compile(schema);
      const diagnostics = checkShape(validate, schema, value);
      return diagnostics.length > 0 ? { error: refusalOf(400, diagnostics) } : true;
    };
  });
  app.setSerializerCompiler(() => (value) => JSON.stringify(value));
  // A form on another site can send plain text, but no JSON.
  app.removeContentTypeParser("text/plain");
  return app.withTypeProvider<TypeBoxTypeProvider>();
}
