import Type from "typebox";

const OptionalText = Type.Optional(Type.String());

export const definition = Type.Object(
  {
    mode: Type.Enum(["iso", "partition", "http"]),
    partition_label: OptionalText,
    // Installers ignore unknown keys in this table alone.
    http: Type.Optional(Type.Object({ url: OptionalText, cert_fingerprint: OptionalText, token: OptionalText })),
  },
  { additionalProperties: false },
);

export type ModeFile = Type.Static<typeof definition>;
