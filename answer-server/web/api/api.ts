import cookie from "@fastify/cookie";
import swagger from "@fastify/swagger";
import type { FastifyInstance, FastifySchema } from "fastify";
import Type from "typebox";
import { VERSION } from "../../../schemas/version.js";
import type { Services } from "../../services.js";
import { ApiError, errorHandler } from "./errors.js";
import { discoveryRoutes, isoRoutes, notificationRoutes } from "./feature-routes.js";
import { type Access, accessOf, createGuard, SECURE_COOKIE } from "./guard.js";
import { machineRoutes } from "./machine-routes.js";
import { profileRoutes } from "./profile-routes.js";
import { checkStrictly } from "./scope.js";
import { sessionRoutes } from "./session-routes.js";
import { Problem } from "./shapes/common.js";
import { siteRoutes } from "./site-routes.js";
import { tokenRoutes } from "./token-routes.js";

const ROUTES = [
  sessionRoutes,
  machineRoutes,
  profileRoutes,
  siteRoutes,
  tokenRoutes,
  isoRoutes,
  discoveryRoutes,
  notificationRoutes,
];

const DESCRIPTIONS: Record<Access, string> = {
  anyone: "Needs no login.",
  "read-only": "Needs the role read-only or admin.",
  admin: "Needs the role admin.",
};

/** Adds what every route has in common. */
function describe(schema: FastifySchema, access: Access): FastifySchema {
  return {
    ...schema,
    description: [schema.description, DESCRIPTIONS[access]].filter(Boolean).join(" "),
    security: access === "anyone" ? [] : [{ token: [] }, { session: [] }],
    response: { ...(schema.response as object), default: { ...Problem, description: "The request is refused." } },
  };
}

/** `app` is the scope of `/api/v1`. */
export async function adminApi(app: FastifyInstance, services: Services): Promise<void> {
  await app.register(cookie);
  await app.register(swagger, {
    openapi: {
      openapi: "3.1.0",
      info: { title: "Answerback admin API", version: VERSION },
      components: {
        securitySchemes: {
          token: { type: "http", scheme: "bearer" },
          session: { type: "apiKey", in: "cookie", name: SECURE_COOKIE },
        },
      },
    },
    transform: ({ schema, url, route }) => ({
      url,
      schema: describe(schema, accessOf(String(route.method), route.config)),
    }),
  });
  app.addHook("onRequest", createGuard(services));
  app.setErrorHandler(errorHandler(services.log));
  app.setNotFoundHandler(() => {
    throw new ApiError(404, "unknown-route", "there is no such route; GET /api/v1/openapi.json lists them");
  });

  const api = checkStrictly(app);
  for (const addRoutes of ROUTES) addRoutes(api, services);
  api.get(
    "/openapi.json",
    { schema: { operationId: "getOpenApi", summary: "This description", response: { 200: Type.Object({}) } } },
    async () => app.swagger(),
  );
}
