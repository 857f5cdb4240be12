import type { FastifyRequest } from "fastify";
import Type from "typebox";
import { sourceOf } from "../../http/access.js";
import type { Services } from "../../services.js";
import { deleteSession } from "../../storage/accounts.js";
import { MAX_PASSWORD_LENGTH } from "../accounts/passwords.js";
import { checkLogin, openSession, sessionHash, wrongLogin } from "../accounts/sign-in.js";
import { setPassword, userName } from "../accounts/users.js";
import { ApiError } from "./errors.js";
import { csrfToken, setSessionCookie } from "./guard.js";
import type { Api } from "./scope.js";
import { DONE, Done, Name, record } from "./shapes/common.js";
import { Session } from "./shapes/site.js";

const Password = Type.String({ maxLength: MAX_PASSWORD_LENGTH });

function requireSession({ caller }: FastifyRequest): string {
  if (caller.session) return caller.session;
  throw new ApiError(400, "no-session", "a token has no session and no password");
}

export function sessionRoutes(api: Api, services: Services): void {
  api.post(
    "/session",
    {
      config: { access: "anyone" },
      schema: {
        operationId: "signIn",
        summary: "Sign in, and get a session cookie",
        body: record({ name: Name, password: Password }),
        response: { 200: Session },
      },
    },
    async (request, reply) => {
      const source = sourceOf(request);
      const user = await checkLogin(services, userName(request.body.name), request.body.password, source);
      if (!user) throw wrongLogin();
      const { secret, seconds } = await openSession(services, user, source);
      setSessionCookie(reply, services, secret, seconds);
      return { name: user.name, role: user.role, csrfToken: csrfToken(services, sessionHash(secret)) };
    },
  );

  api.get(
    "/session",
    { schema: { operationId: "getSession", summary: "Who is calling", response: { 200: Session } } },
    async ({ caller: { actor, role, session } }) => ({
      name: actor,
      role,
      csrfToken: session ? csrfToken(services, session) : null,
    }),
  );

  api.delete(
    "/session",
    {
      config: { access: "read-only" },
      schema: { operationId: "signOut", summary: "Sign out", response: { 200: Done } },
    },
    async (request, reply) => {
      await deleteSession(services.store.db, requireSession(request));
      setSessionCookie(reply, services, "", 0);
      return DONE;
    },
  );

  api.put(
    "/session/password",
    {
      config: { access: "read-only" },
      schema: {
        operationId: "changePassword",
        summary: "Change your own password, and end your other sessions",
        body: record({ current: Password, password: Password }),
        response: { 200: Done },
      },
    },
    async (request) => {
      const { caller, body } = request;
      const session = requireSession(request);
      if (!(await checkLogin(services, caller.actor, body.current, sourceOf(request))))
        throw new ApiError(403, "wrong-password", "the current password is wrong");
      await setPassword(services, caller, caller.actor, body.password, session);
      return DONE;
    },
  );
}
