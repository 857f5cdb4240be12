// What the console shows of the server's other parts.
import Type from "typebox";
import { choice, count, Diagnostics, flag, nullable, record, Texts, Time, text, textOrNull } from "./common.js";

export const IsoList = record({
  isos: Type.Array(
    record({
      name: text(),
      product: text(),
      productName: text(),
      version: text(),
      release: text("Of its installer."),
      size: count("In bytes."),
    }),
  ),
  diagnostics: Diagnostics,
});
export type IsoList = Type.Static<typeof IsoList>;

export const IsoLink = record({
  url: text("Whoever has it can download the ISO, and read the token or the answer in it."),
  expiresAt: Time,
  iso: text(),
  size: count("In bytes."),
  agent: flag(),
  machine: textOrNull("The id of the machine whose answer it holds. Null for an ISO that asks the server."),
  diagnostics: Diagnostics,
});
export type IsoLink = Type.Static<typeof IsoLink>;

export const Discovery = record({ text: text("To copy into that program's settings."), diagnostics: Diagnostics });
export type Discovery = Type.Static<typeof Discovery>;

export const Notifications = record({
  targets: Type.Array(
    record({
      name: text(),
      type: text(),
      comment: textOrNull(),
      destination: textOrNull(),
      state: choice(["ready", "failing", "unauthorized", "invalid", "disabled"]),
      queued: count(),
      error: textOrNull(),
    }),
  ),
  deliveries: Type.Array(
    record({
      id: count(),
      at: Time,
      type: text(),
      severity: text(),
      fields: Type.Record(Type.String(), Type.String()),
      target: text(),
      state: choice(["queued", "sent", "failed"]),
      attempts: count(),
      nextAttemptAt: nullable(Time),
      finishedAt: nullable(Time),
      error: textOrNull(),
    }),
    { description: "The latest, newest first." },
  ),
  diagnostics: Diagnostics,
});
export type Notifications = Type.Static<typeof Notifications>;

export const TargetTest = record({ ok: flag(), target: text(), error: textOrNull(), warnings: Texts });
export type TargetTest = Type.Static<typeof TargetTest>;
