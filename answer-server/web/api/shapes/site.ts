import Type from "typebox";
import { ROLES } from "../../../storage/tables.js";
import {
  choice,
  count,
  Diagnostics,
  flag,
  NextPage,
  nullable,
  record,
  Texts,
  Time,
  text,
  textOrNull,
} from "./common.js";

export const Session = record({
  name: text(),
  role: choice(["admin", "read-only"]),
  csrfToken: textOrNull("With a cookie, send it as X-CSRF-Token in every request but a GET."),
});
export type Session = Type.Static<typeof Session>;

export const Status = record({
  machines: record({
    pending: count(),
    answered: count(),
    installing: count(),
    installed: count(),
    stalled: count(),
    failed: count(),
  }),
  profiles: Type.Array(text(), { description: "The profiles in use by the server." }),
  errors: Diagnostics,
});
export type Status = Type.Static<typeof Status>;

export const Changes = record({ revision: text(), now: Time });
export type Changes = Type.Static<typeof Changes>;

export const Setup = record({
  url: text("Where installers ask."),
  fingerprint: textOrNull(),
  certificateExpiresAt: nullable(Time),
  requireToken: flag(),
  database: choice(["sqlite", "postgres"]),
  version: text(),
  discoveryTargets: Type.Array(text(), { description: "The programs that /discovery has settings for." }),
  pools: Type.Array(
    record({ name: text(), range: text(), size: count(), leased: count(), reserved: count(), free: count() }),
  ),
});
export type Setup = Type.Static<typeof Setup>;

export const Role = choice(ROLES);

export const TokenList = record({
  tokens: Type.Array(
    record({ name: text(), role: Role, profiles: nullable(Texts), createdAt: Time, expiresAt: nullable(Time) }),
  ),
});
export type TokenList = Type.Static<typeof TokenList>;

export const NewToken = record({ token: text("It cannot be shown again.") });
export type NewToken = Type.Static<typeof NewToken>;

export const AuditPage = record({
  entries: Type.Array(
    record({
      id: count(),
      at: Time,
      actor: text(),
      via: choice(["console", "token", "command"]),
      source: textOrNull(),
      action: text(),
      subject: text(),
      detail: textOrNull(),
    }),
  ),
  next: NextPage,
});
export type AuditPage = Type.Static<typeof AuditPage>;
