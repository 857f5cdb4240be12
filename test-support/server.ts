import { readFileSync } from "node:fs";
import { request as httpRequest, type IncomingHttpHeaders } from "node:http";
import { request as httpsRequest } from "node:https";
import { join } from "node:path";
import { createSecureContext } from "node:tls";
import { execa } from "execa";
import pino from "pino";
import { parse } from "smol-toml";
import { onTestFinished, vi } from "vitest";
import { startServer } from "../answer-server/server.js";
import { packagePath } from "../assistant/package-root.js";
import { answerback, CLI, scratch, writeFiles } from "./cli.js";

export const PASSWORD = "correct horse";

/** A whole answer for every release, with a name for each machine. */
export const ANSWER = `[global]
keyboard = "en-us"
country = "us"
timezone = "UTC"
mailto = "root@example.com"
fqdn = "pve{{ number }}.example.com"
root-password = "${PASSWORD}"

[network]
source = "from-dhcp"

[disk-setup]
filesystem = "ext4"
disk-list = ["sda"]
`;

export function poolSettings(range = "192.0.2.10-192.0.2.200", prefix = 24, gateway = "192.0.2.1") {
  return `[pools.mgmt]\nrange = "${range}"\nprefix = ${prefix}\ngateway = "${gateway}"\ndns = "${gateway}"\n`;
}

/** A site that gives every machine a name and an address. */
export const POOL_SITE = {
  "answerback.toml": poolSettings(),
  "profiles/base.toml": ANSWER,
  "default.toml": 'extends = ["base"]\n[assign]\npool = "mgmt"\n',
};

/** A model-written body from `fixtures/requests/`. */
export function sampleBody(name: string) {
  return JSON.parse(readFileSync(packagePath("test-support/fixtures/requests", `${name}.json`), "utf8"));
}

export function macOf(machine: number, nic = 1) {
  return `02${machine.toString(16).padStart(8, "0")}0${nic}`.replace(/..(?!$)/g, "$&:");
}

/** The request of machine number `machine`, with the serial `SN<machine>` and two NICs. */
export function machineBody(machine: number, release = "9.2") {
  const body = sampleBody("answer-8.2");
  body.iso.release = release;
  Object.assign(body.dmi.system, {
    serial: `SN${machine}`,
    uuid: `4c4c4544-0000-1000-8000-${String(machine).padStart(12, "0")}`,
  });
  body.dmi.baseboard.serial = `BSN${machine}`;
  body.dmi.chassis.serial = `SN${machine}`;
  body.network_interfaces = [1, 2].map((nic) => ({ link: `eno${nic}`, mac: macOf(machine, nic) }));
  return body;
}

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
}

/** Making one for each connection would cost more than the request. */
const secureContext = createSecureContext();

/** One request on a connection of its own. With a body it is a POST. The certificate is not checked. */
export function send(url: string, body?: unknown, headers: Record<string, string> = {}, options: object = {}) {
  return new Promise<Reply>((resolve, reject) => {
    const isRaw = body === undefined || typeof body === "string" || Buffer.isBuffer(body);
    const all = {
      method: body === undefined ? "GET" : "POST",
      agent: false,
      rejectUnauthorized: false,
      secureContext,
      ...options,
    };
    const type = body === undefined ? {} : { "content-type": "application/json; charset=utf-8" };
    (url.startsWith("https") ? httpsRequest : httpRequest)(
      url,
      { ...all, headers: { ...type, ...headers } },
      (response) => {
        const reply = { status: response.statusCode ?? 0, headers: response.headers };
        response.toArray().then((chunks) => resolve({ ...reply, text: Buffer.concat(chunks).toString() }), reject);
      },
    )
      .on("error", reject)
      .end(isRaw ? body : JSON.stringify(body));
  });
}

/** An installer's side of the protocol. */
export function installerOf(url: string) {
  async function ask(body: unknown, headers: Record<string, string> = {}, path = "/answer") {
    const reply = await send(url + path, body, headers);
    const isJson = reply.headers["content-type"]?.includes("json");
    // Through JSON, so that tables have the prototype that `toEqual` expects.
    return {
      ...reply,
      answer: reply.status === 200 ? JSON.parse(isJson ? reply.text : JSON.stringify(parse(reply.text))) : undefined,
    };
  }

  /** Posts the webhook of an answer. */
  function finish(answer: Record<string, Record<string, string>>, changes: object = {}) {
    const body = { ...sampleBody("webhook-9.2"), fqdn: answer.global?.fqdn, ...changes };
    if (answer.network?.cidr && !("network-interfaces" in changes))
      body["network-interfaces"][0].address = answer.network.cidr;
    return send(url + new URL(answer["post-installation-webhook"]?.url ?? "").pathname, body);
  }

  return { url, ask, finish };
}

/** A server in this process, on a free loopback port, over TLS. `site` is a folder, or the files for one. */
export async function serve(
  site: string | Record<string, string | Uint8Array>,
  options: { tls?: boolean; database?: string; port?: number } = {},
) {
  const folder = typeof site === "string" ? site : scratch(site);
  const lines: string[] = [];
  const log = pino({ base: undefined }, { write: (line) => void lines.push(line) });
  const server = await startServer(folder, { ...options, log, listen: { host: "127.0.0.1", port: options.port ?? 0 } });
  onTestFinished(server.stop);
  return {
    ...server,
    ...installerOf(`${options.tls === false ? "http" : "https"}://127.0.0.1:${server.port}`),
    folder,
    db: server.services.store.db,
    log: () => lines.join(""),
    /** Writes site files, and has them read at once. */
    edit(files: Record<string, string | Uint8Array>) {
      writeFiles(folder, files);
      return server.services.reloadSite();
    },
    /** Runs the built command on this site. */
    cli: (...args: string[]) =>
      answerback(args, { env: { ANSWERBACK_SITE: folder, ANSWERBACK_DATABASE: options.database ?? "" } }),
    path: (name: string) => join(folder, name),
  };
}

/** The built `answerback serve` as a process of its own, for tests that kill it. `wrap` can move it into a namespace. */
export async function spawnServer(
  folder: string,
  args: string[] = ["--listen", "127.0.0.1:0"],
  wrap = (file: string, all: string[]): [string, string[]] => [file, all],
) {
  const child = execa(...wrap(process.execPath, [CLI, "serve", folder, ...args]), {
    reject: false,
    buffer: false,
    stdin: "ignore",
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
  const kill = (signal: NodeJS.Signals = "SIGKILL") => {
    child.kill(signal);
    return child;
  };
  onTestFinished(async () => void (await kill()));
  await vi.waitUntil(() => output.includes("prepare-iso") || child.exitCode !== null, {
    timeout: 120_000,
    interval: 20,
  });
  const url = /^URL +(\S+)\/answer$/m.exec(output)?.[1];
  if (!url) throw new Error(`the server did not start:\n${output}`);
  return {
    ...installerOf(url),
    fingerprint: /^Fingerprint +(\S+)$/m.exec(output)?.[1] ?? "",
    pid: child.pid,
    output: () => output,
    kill,
  };
}
