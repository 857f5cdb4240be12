import Type from "typebox";
import { OptionalBoolean, section } from "../site/shape.js";

export const DEFAULT_SESSION_HOURS = 12;

/** The sections of `answerback.toml` that this part adds. */
export const CONSOLE_SECTIONS = {
  console: section({
    /** False for a site whose files come from git or another tool. */
    "edit-profiles": OptionalBoolean,
    "session-hours": Type.Optional(Type.Number({ exclusiveMinimum: 0, maximum: 24 * 365 })),
  }),
};
