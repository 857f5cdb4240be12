import Type from "typebox";
import { count, Diagnostics, flag, nullable, record, Texts, text, textOrNull } from "./common.js";
import { AnswerValue, Machine, Preview, ValueChange } from "./machines.js";

const ReadOnly = textOrNull("Why it cannot be saved here.");

export const ProfileList = record({
  readOnly: ReadOnly,
  profiles: Type.Array(
    record({
      name: text("For a file in answers/, its MAC."),
      file: text(),
      extends: Texts,
      match: Texts,
      machines: count(),
      errors: count(),
      warnings: count(),
    }),
  ),
  diagnostics: Diagnostics,
});
export type ProfileList = Type.Static<typeof ProfileList>;

export const ProfileFile = record({
  name: text(),
  file: text(),
  text: text('Each secret is replaced by a placeholder such as "<hidden 1>", which a save turns back.'),
  version: text("Send it with each check or save."),
  readOnly: ReadOnly,
});
export type ProfileFile = Type.Static<typeof ProfileFile>;

export const Draft = {
  text: text(),
  version: textOrNull("Of the file that was edited; null for a new one."),
};

export const DraftCheck = record({
  ok: flag("Whether it brings no error."),
  file: text(),
  diagnostics: Diagnostics,
  values: nullable(Type.Array(AnswerValue, { description: "Its own and those that it inherits." })),
  preview: nullable(Preview),
});
export type DraftCheck = Type.Static<typeof DraftCheck>;

export const Impact = record({
  examined: count("How many machines were compared."),
  total: count("How many machines there are."),
  changed: count("How many would get another answer."),
  refused: count("How many of those would get none any more."),
  machines: Type.Array(
    record({
      machine: Machine,
      refusal: textOrNull("Why it would get no answer."),
      changes: Type.Array(ValueChange),
    }),
    { description: "The first of them." },
  ),
});
export type Impact = Type.Static<typeof Impact>;
