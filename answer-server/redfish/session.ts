// The Redfish protocol (DMTF DSP0266): login, resources, collections, actions and tasks.
import { setTimeout as sleep } from "node:timers/promises";
import { type HttpReply, sendRequest } from "../../fetch-answer/http/client.js";
import { error, Failure, failure } from "../../schemas/diagnostic.js";
import { isTable, type Table } from "../../schemas/values.js";
import { at, linkAt, listAt, textAt } from "./resource.js";

/** The one path that the specification fixes. All others are read from links. */
const SERVICE_ROOT = "/redfish/v1/";
const MOST_MEMBERS = 256;
const TASK_LIMIT_MS = 180_000;
const LONGEST_MESSAGE = 400;
const ACCEPTED = 202;

export interface Bmc {
  url: URL;
  fingerprint?: string | undefined;
  user: string;
  password: string;
  /** The `Id` of the system, where one BMC has several. */
  system?: string | undefined;
}

/** A resource as it was read. */
export interface Resource {
  path: string;
  body: Table;
  etag: string | undefined;
}

/** The BMC understood a request and said no. */
export class BmcRefusal extends Failure {
  constructor(
    readonly status: number,
    /** What the BMC said, message ids included. */
    readonly detail: string,
    what: string,
  ) {
    const hint =
      status === 403
        ? "give the BMC's user the right to use virtual media and power; some BMCs need a licence for it"
        : undefined;
    super([error("bmc-refused", [], `the BMC refused to ${what} (${status}${detail ? `: ${detail}` : ""})`, hint)]);
  }
}

export interface Session {
  root: Table;
  get(path: string): Promise<Resource>;
  /** The members of the collection at `path`. With no path there are none. */
  members(path: string | undefined): Promise<Resource[]>;
  /** `what` completes "the BMC refused to". Both wait for a task to end. */
  post(path: string, body: Table, what: string): Promise<void>;
  patch(path: string, body: Table, what: string): Promise<void>;
}

function parseBody({ body }: HttpReply): Table | undefined {
  try {
    const value: unknown = JSON.parse(body.toString());
    return isTable(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** BMCs quote what they were sent, which may be the password or a signed link. */
function explanation(body: Table | undefined, { password }: Bmc): string {
  const entries = [...listAt(body, "error", "@Message.ExtendedInfo"), ...listAt(body, "Messages")];
  const texts = entries.map(
    (entry) => textAt(entry, "Message") ?? [textAt(entry, "MessageId"), ...listAt(entry, "MessageArgs")].join(" "),
  );
  const text = texts.join(" ") || (textAt(body, "error", "message") ?? "");
  return text
    .replaceAll(password, "<redacted>")
    .replace(/(https?:\/\/[^/\s]+)\/\S+/g, "$1/<redacted>")
    .slice(0, LONGEST_MESSAGE);
}

class Connection {
  credentials: Record<string, string> = {};

  constructor(private readonly bmc: Bmc) {}

  /** Only the path of a link counts: whatever host a BMC names, the login goes to no other. */
  send(method: string, path: string, body?: Table, headers: Record<string, string> = {}): Promise<HttpReply> {
    const url = new URL(this.bmc.url);
    const link = URL.canParse(path, url.href) ? new URL(path, url) : undefined;
    if (!link) throw failure("not-redfish", `the BMC ${url.host} sent a link that is no URL`, "update its firmware");
    url.pathname = link.pathname;
    url.search = link.search;
    return sendRequest({
      url,
      method,
      headers: {
        Accept: "application/json",
        "OData-Version": "4.0",
        ...(body ? { "Content-Type": "application/json" } : {}),
        ...headers,
      },
      credentials: this.credentials,
      body: body && JSON.stringify(body),
      fingerprint: this.bmc.fingerprint,
      followRedirects: method === "GET",
    });
  }

  check(reply: HttpReply, what: string): HttpReply {
    if (reply.status === 401) {
      const message = `the BMC ${this.bmc.url.host} does not accept the login of ${this.bmc.user}`;
      throw failure("bmc-login-failed", message, "check the user and password under [redfish] in answerback.toml");
    }
    if (reply.status >= 300) throw new BmcRefusal(reply.status, explanation(parseBody(reply), this.bmc), what);
    return reply;
  }

  async get(path: string): Promise<Resource> {
    const reply = this.check(await this.send("GET", path), `show ${path}`);
    const body = parseBody(reply);
    if (!body)
      throw failure(
        "not-redfish",
        `${this.bmc.url.host} sent no JSON object for ${path}`,
        "check that this is the BMC's address, and that Redfish is switched on",
      );
    return { path, body, etag: reply.headers.etag ?? textAt(body, "@odata.etag") };
  }

  async members(path: string | undefined): Promise<Resource[]> {
    const links: string[] = [];
    const pages = new Set<string>();
    for (let page = path; page && !pages.has(page); ) {
      pages.add(page);
      const { body } = await this.get(page);
      links.push(...listAt(body, "Members").flatMap((member) => linkAt(member) ?? []));
      if (links.length > MOST_MEMBERS || pages.size > MOST_MEMBERS) {
        throw failure(
          "too-many-members",
          `the BMC lists over ${MOST_MEMBERS} entries in ${path}`,
          "use the address of the machine's own BMC",
        );
      }
      page = textAt(body, "Members@odata.nextLink");
    }
    // One at a time: BMCs are small computers.
    const members: Resource[] = [];
    for (const link of links) members.push(await this.get(link));
    return members;
  }

  /** A task's monitor replies 202 until the work is done. Some BMCs name the task itself, which has a state. */
  async finish(first: HttpReply, what: string): Promise<void> {
    const monitor = this.check(first, what).status === ACCEPTED ? first.headers.location : undefined;
    if (!monitor) return;
    for (const end = Date.now() + TASK_LIMIT_MS; Date.now() < end; await sleep(1000)) {
      const reply = this.check(await this.send("GET", monitor), what);
      const task = parseBody(reply);
      const state = textAt(task, "TaskState") ?? "Completed";
      if (["Exception", "Killed", "Cancelled"].includes(state) || at(task, "TaskStatus") === "Critical")
        throw new BmcRefusal(reply.status, explanation(task, this.bmc) || state, what);
      if (reply.status !== ACCEPTED && state === "Completed") return;
    }
    throw failure(
      "bmc-timeout",
      `the BMC did not ${what} within ${TASK_LIMIT_MS / 1000} s`,
      "look at the BMC's own log",
    );
  }

  /** Returns the path of the session. Where sessions are missing or used up, each request carries the password. */
  async logIn(root: Table): Promise<string | undefined> {
    const { user, password } = this.bmc;
    const sessions = linkAt(root, "Links", "Sessions");
    const reply = sessions ? await this.send("POST", sessions, { UserName: user, Password: password }) : undefined;
    if (reply?.status === 401) this.check(reply, "log in");
    const token = reply?.headers["x-auth-token"];
    if (reply && typeof token === "string") {
      this.credentials = { "X-Auth-Token": token };
      return reply.headers.location ?? linkAt(parseBody(reply));
    }
    this.credentials = { Authorization: `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}` };
    return undefined;
  }
}

/** Logs in, runs `work`, and logs out whatever happens: a BMC has room for only a few sessions. */
export async function withSession<Result>(bmc: Bmc, work: (session: Session) => Promise<Result>): Promise<Result> {
  const connection = new Connection(bmc);
  const { body: root } = await connection.get(SERVICE_ROOT).catch((thrown) => {
    if (!(thrown instanceof BmcRefusal)) throw thrown;
    throw failure(
      "not-redfish",
      `${bmc.url.host} has no Redfish service (${thrown.status})`,
      "check that this is the BMC's address, and that Redfish is switched on",
    );
  });
  const sessionPath = await connection.logIn(root);
  try {
    return await work({
      root,
      get: (path) => connection.get(path),
      members: (path) => connection.members(path),
      post: async (path, body, what) => connection.finish(await connection.send("POST", path, body), what),
      async patch(path, body, what) {
        const { etag } = await connection.get(path);
        await connection.finish(await connection.send("PATCH", path, body, etag ? { "If-Match": etag } : {}), what);
      },
    });
  } finally {
    // A session that cannot be ended runs out by itself.
    if (sessionPath) await connection.send("DELETE", sessionPath).catch(() => {});
  }
}
