import Type from "typebox";
import { OptionalBoolean, OptionalText, section } from "../site/shape.js";

export const DEFAULT_LINK_HOURS = 24;
export const MAX_LINK_HOURS = 366 * 24;

/** The sections of `answerback.toml` that this part adds. */
export const MEDIA_SECTIONS = {
  media: section({
    iso: OptionalText,
    agent: OptionalBoolean,
    "serial-console": OptionalBoolean,
    "link-hours": Type.Optional(Type.Number({ exclusiveMinimum: 0, maximum: MAX_LINK_HOURS })),
  }),
};
