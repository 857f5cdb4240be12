import type { Feature } from "../services.js";
import { adminApi } from "./api/api.js";
import { pageRoutes } from "./pages.js";

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // No string can become markup, even through a mistake of ours.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
];

// No Strict-Transport-Security: it would keep a browser from accepting the self-signed certificate.
const HEADERS = {
  "content-security-policy": POLICY.join("; "),
  "x-content-type-options": "nosniff",
  "referrer-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "cache-control": "no-store",
};

export const feature: Feature = {
  async routes(app, services) {
    app.addHook("onRequest", async (_request, reply) => void reply.headers(HEADERS));
    pageRoutes(app);
    await app.register((scope) => adminApi(scope, services), { prefix: "/api/v1" });
  },
};
