/** The sections of `answerback.toml` that this part adds. */
export const NOTIFICATION_SECTIONS = {};
