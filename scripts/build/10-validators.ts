// Compiles each definition in `schemas/definitions/` ahead of time, so that no command loads TypeBox or ajv's compiler.
import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { Ajv } from "ajv";
import standalone from "ajv/dist/standalone/index.js";

/** Hardware comes from the network and is stored: its check stops at the first fault and drops unknown fields. */
const UNTRUSTED = ["hardware.ts", "system-info.ts"];

/** Help for editors, which would only slow the start of a command. */
function withoutHelp(key: string, value: unknown): unknown {
  return key === "description" && typeof value === "string" ? undefined : value;
}

rmSync("schemas/generated", { recursive: true, force: true });
mkdirSync("schemas/generated");
for (const file of readdirSync("schemas/definitions")) {
  const { definition } = await import(`../../schemas/definitions/${file}`);
  const schema = JSON.stringify(definition, withoutHelp);
  const ajv = new Ajv({
    allErrors: !UNTRUSTED.includes(file),
    removeAdditional: UNTRUSTED.includes(file),
    allowUnionTypes: true,
    // Counting code points would import a helper from ajv at run time.
    unicode: false,
    logger: false,
    strictTuples: false,
    keywords: ["x-since", "x-section", "x-dashed-since"],
    code: { source: true, esm: true },
  });
  // TypeBox writes a record as a pattern, which would let a key with a line break in it pass unchecked.
  const compiled = ajv.compile(
    JSON.parse(schema, (_, value) => {
      if (!value?.patternProperties) return value;
      const { patternProperties, ...rest } = value;
      return { ...rest, additionalProperties: Object.values(patternProperties)[0] };
    }),
  );
  const code = standalone
    .default(ajv, compiled)
    .replace(/export const validate = (\w+);export default \w+;/, "export const validate: ShapeValidator = $1;");
  const lines = [
    "// @ts-nocheck",
    `// Generated from schemas/definitions/${file}.`,
    'import type { ShapeValidator } from "../shape.js";',
    code,
    `export const schema: unknown = ${code.match(/const (schema\d+) = /)?.[1]};`,
  ];
  writeFileSync(`schemas/generated/${file}`, `${lines.join("\n")}\n`);
}

const { definition: answer } = await import("../../schemas/definitions/answer.js");
writeFileSync("schemas/generated/answer-with-help.ts", `export const schema: unknown = ${JSON.stringify(answer)};\n`);
