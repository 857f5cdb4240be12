import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { formatDiagnostic } from "./diagnostic.js";
import { checkShape } from "./shape.js";
import { parseToml } from "./toml.js";

test("ajv's errors on any TOML file become one placed diagnostic each", () => {
  const properties = {
    order: { anyOf: [{ const: "smallest" }, { const: "largest" }] },
    mac: { anyOf: [{ type: "string" }, { type: "array" }] },
    "a/b": { type: "array", items: { type: "integer", maximum: 9 } },
    secret: { type: "string", minLength: 9 },
    listen: { type: "string" },
  };
  const schema = { type: "object", properties, additionalProperties: false };
  const document = parseToml('lisen = 1\norder = "smalest"\nmac = 1\n"a/b" = [1, 10]\nsecret = "sesame"');
  const diagnostics = document.place(checkShape(new Ajv({ allErrors: true }).compile(schema), schema, document.value));
  expect(diagnostics.map(formatDiagnostic)).toEqual([
    "1:1: error: lisen: unknown key [unknown-key]\n  fix: did you mean `listen`?",
    "2:1: error: order: `smalest` is not one of the choices [invalid-value]\n  fix: did you mean `smallest`?",
    "3:1: error: mac: the value fits none of the allowed forms (text or a list) [wrong-type]",
    "4:13: error: a/b[1]: the number is too large [out-of-range]\n  fix: use 9 or less",
    "5:1: error: secret: the value must NOT have fewer than 9 characters [invalid-value]",
  ]);
});
