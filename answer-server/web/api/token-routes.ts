import Type from "typebox";
import { failure } from "../../../schemas/diagnostic.js";
import { didYouMean, quote } from "../../../schemas/suggest.js";
import { createToken, listTokens, revokeToken } from "../../access/tokens.js";
import type { Services } from "../../services.js";
import { audited } from "../../storage/audit.js";
import type { Api } from "./scope.js";
import { DONE, Done, isoTime, Name, record } from "./shapes/common.js";
import { NewToken, Role, TokenList } from "./shapes/site.js";

const DAY_MS = 86_400_000;

function checkProfiles({ site }: Services, role: string, profiles: readonly string[]): void {
  if (profiles.length > 0 && role !== "installer")
    throw failure("conflicting-keys", "only an installer's token can be limited to profiles", "leave them out");
  const known = site().profiles;
  const unknown = profiles.find((profile) => !known.has(profile));
  if (unknown)
    throw failure("unknown-profile", `there is no profile ${quote(unknown)}`, didYouMean(unknown, known.keys()));
}

export function tokenRoutes(api: Api, services: Services): void {
  const { store } = services;
  api.get(
    "/tokens",
    {
      schema: {
        operationId: "listTokens",
        summary: "List the tokens, without their secrets",
        response: { 200: TokenList },
      },
    },
    async () => ({
      tokens: (await listTokens(store.db)).map((token) => ({
        ...token,
        createdAt: isoTime(token.createdAt),
        expiresAt: token.expiresAt === null ? null : isoTime(token.expiresAt),
      })),
    }),
  );

  api.post(
    "/tokens",
    {
      schema: {
        operationId: "createToken",
        summary: "Make a token, and show it this once",
        body: record({
          name: Name,
          role: Type.Optional(Role),
          profiles: Type.Optional(Type.Array(Name, { maxItems: 100 })),
          days: Type.Optional(Type.Integer({ minimum: 1, maximum: 36_500, description: "Until it expires." })),
        }),
        response: { 200: NewToken },
      },
    },
    async ({ body: { name, role = "installer", profiles = [], days }, caller }) => {
      checkProfiles(services, role, profiles);
      const expiresAt = days ? Date.now() + days * DAY_MS : null;
      const deed = { action: "token-created", subject: name, detail: [role, ...profiles].join(", ") };
      const token = await audited(store, caller, deed).write((db) =>
        createToken(db, { name, role, profiles, expiresAt }),
      );
      return { token };
    },
  );

  api.delete(
    "/tokens/:name",
    {
      schema: {
        operationId: "revokeToken",
        summary: "End a token at once",
        params: record({ name: Name }),
        response: { 200: Done },
      },
    },
    async ({ params: { name }, caller }) => {
      await audited(store, caller, { action: "token-revoked", subject: name }).write((db) => revokeToken(db, name));
      return DONE;
    },
  );
}
