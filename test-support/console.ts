import { readFileSync } from "node:fs";
import { createToken } from "../answer-server/access/tokens.js";
import { insertUser, type UserRole } from "../answer-server/storage/accounts.js";
import type { Db } from "../answer-server/storage/store.js";
import { packagePath } from "../assistant/package-root.js";
import { machineBody, send, serve } from "./server.js";

export const LOGIN_PASSWORD = "a few unrelated words";

/** A user with `LOGIN_PASSWORD`, hashed at a cost that takes no time. */
export function addLogin(db: Db, name = "admin", role: UserRole = "admin") {
  return insertUser(db, {
    name,
    role,
    hash: "scrypt$16,8,1$salt$OSYZKCnlUheMXDiNuVQ46jeat73Swk7K0URY-TaaqxY",
    created_at: 0,
  });
}

/** Calls the admin API with these headers. `body` is the parsed reply. */
export function apiClient(url: string, headers: Record<string, string> = {}, options: object = {}) {
  return async (method: string, path: string, body?: unknown, more: Record<string, string> = {}) => {
    const reply = await send(`${url}/api/v1${path}`, body, { ...headers, ...more }, { method, ...options });
    return { ...reply, body: reply.text ? JSON.parse(reply.text) : undefined };
  };
}

/** Signs in as a browser does, and returns the headers of that session. */
export async function signIn(url: string, name = "admin", password = LOGIN_PASSWORD) {
  const { status, text, headers, body } = await apiClient(url)("POST", "/session", { name, password });
  if (status !== 200) throw new Error(`the sign-in failed: ${text}`);
  return { cookie: headers["set-cookie"]?.[0]?.split(";")[0] ?? "", "x-csrf-token": body.csrfToken };
}

/** A server, and `api`, which calls it with the admin token `ops`. */
export async function serveWithApi(...args: Parameters<typeof serve>) {
  const server = await serve(...args);
  const token = await createToken(server.db, { name: "ops", role: "admin" });
  return { ...server, token, api: apiClient(server.url, { authorization: `Bearer ${token}` }) };
}

/** A request as our agent sends it: two 447 GiB NVMe disks, sda and sdb of 14.6 TiB with data, and a USB stick. */
export function agentBody(machine: number) {
  const hardware = JSON.parse(readFileSync(packagePath("examples/hardware.json"), "utf8"));
  return { ...machineBody(machine), hardware };
}
