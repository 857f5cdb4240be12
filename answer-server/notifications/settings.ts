import Type from "typebox";
import { OptionalText, section } from "../site/shape.js";

/** The sections of `answerback.toml` that this part adds. */
export const NOTIFICATION_SECTIONS = {
  notifications: section({
    proxy: OptionalText,
    sendmail: OptionalText,
    "from-address": OptionalText,
    users: Type.Optional(Type.Record(Type.String(), Type.String())),
  }),
};
