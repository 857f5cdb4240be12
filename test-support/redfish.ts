// A BMC, simulated after the Redfish specification (DSP0266) and its schemas. Every path but the service root is
// random, so a client that guesses one fails.
import { randomBytes, X509Certificate } from "node:crypto";
import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { createServer } from "node:https";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { selfSign } from "../answer-server/certificate.js";

export const BMC_LOGIN = { user: "operator", password: 'pä"ss:word' };

/** Ways in which BMCs differ. */
export interface BmcOptions {
  system?: Record<string, unknown>;
  macs?: string[];
  power?: "On" | "Off";
  image?: string;
  resetTypes?: string[];
  /** Drives are listed under the manager, and are written to instead of having actions. */
  oldSchema?: boolean;
  noSessions?: boolean;
  noCd?: boolean;
  secondSystem?: boolean;
  /** Actions reply 202, and tell their parameters in an ActionInfo. */
  tasks?: boolean;
  needsProtocol?: boolean;
  bootInSettings?: boolean;
  /** A PATCH of the boot override replies 200 and changes nothing. */
  ignoresBoot?: boolean;
  refuses?: "insert" | "reset" | "eject";
  /** Replaces the reply to a GET. */
  rewrite?: (body: Record<string, unknown>) => unknown;
}

type Body = Record<string, unknown>;
type Reply = [status: number, body?: unknown, headers?: Record<string, string>];

const refusal = (status: number, Message: string): Reply => [
  status,
  { error: { code: "Base.1.8.GeneralError", message: "See ExtendedInfo.", "@Message.ExtendedInfo": [{ Message }] } },
];

export async function startBmc(options: BmcOptions = {}) {
  const state = {
    power: options.power ?? "On",
    image: options.image ?? (null as string | null),
    boot: { BootSourceOverrideTarget: "None", BootSourceOverrideEnabled: "Disabled" },
    /** What the machine started from, each time: the image's link, or "disk". */
    starts: [] as string[],
    changes: [] as string[],
    sessions: new Set<string>(),
    requests: 0,
  };
  const routes = new Map<string, (body: Body, request: IncomingMessage) => Reply>();
  const newPath = () => `/redfish/v1/${randomBytes(6).toString("hex")}`;
  const etag = () => `W/"${state.changes.length}"`;

  function resource(body: () => Body, patch?: (body: Body) => Reply, path = newPath()) {
    const rewrite = (whole: Body) => options.rewrite?.(whole) ?? whole;
    routes.set(`GET ${path}`, () => [200, rewrite({ "@odata.id": path, ...body() }), { ETag: etag() }]);
    if (patch)
      routes.set(`PATCH ${path}`, (sent, { headers }) =>
        headers["if-match"] === etag() ? patch(sent) : refusal(428, "If-Match is required."),
      );
    return { "@odata.id": path };
  }

  /** One member a page. */
  function collection([first, ...rest]: Body[]): { "@odata.id": string } {
    const next = rest.length > 0 ? { "Members@odata.nextLink": collection(rest)["@odata.id"] } : {};
    return resource(() => ({ Members: first ? [first] : [], ...next }));
  }

  function action(perform: (body: Body) => Reply) {
    const target = newPath();
    routes.set(`POST ${target}`, (body) => {
      if (!options.tasks) return perform(body);
      const monitor = newPath();
      const replies = [(): Reply => [202, { TaskState: "Running" }], () => perform(body)];
      routes.set(`GET ${monitor}`, () => replies.shift()?.() ?? [404]);
      return [202, { TaskState: "New" }, { Location: monitor }];
    });
    return { target };
  }

  function setImage(image: string | null): Reply {
    if (options.refuses === (image ? "insert" : "eject"))
      return refusal(400, `Cannot use ${image} as ${BMC_LOGIN.password}.`);
    if (Boolean(image) === Boolean(state.image)) return refusal(409, "The drive is already in that state.");
    state.image = image;
    state.changes.push(image ? "insert" : "eject");
    return [204];
  }

  function insert({ Image, ...others }: Body): Reply {
    if (options.needsProtocol && !others.TransferProtocolType)
      return refusal(400, "The parameter TransferProtocolType is missing.");
    if (!options.needsProtocol && Object.keys(others).length > 0) return refusal(400, "A parameter is not supported.");
    return setImage(Image as string);
  }

  function setBoot({ Boot }: Body): Reply {
    if (!options.ignoresBoot) Object.assign(state.boot, Boot);
    state.changes.push("boot");
    return [200, {}];
  }

  const resetTypes = options.resetTypes ?? ["On", "ForceOff", "GracefulRestart", "ForceRestart"];
  function reset({ ResetType }: Body): Reply {
    if (options.refuses === "reset") return refusal(500, "The power controller is busy.");
    if (!resetTypes.includes(ResetType as string)) return refusal(400, "The value is not in the list.");
    if ((ResetType === "On") !== (state.power === "Off")) return refusal(409, "The power state does not allow this.");
    state.changes.push(ResetType as string);
    state.power = ResetType === "ForceOff" ? "Off" : "On";
    if (state.power === "Off") return [204];
    const fromCd = state.boot.BootSourceOverrideEnabled !== "Disabled" && state.boot.BootSourceOverrideTarget === "Cd";
    state.starts.push((fromCd && state.image) || "disk");
    if (state.boot.BootSourceOverrideEnabled === "Once") state.boot.BootSourceOverrideEnabled = "Disabled";
    return [204];
  }

  const Actions = {
    "#VirtualMedia.InsertMedia": action(insert),
    "#VirtualMedia.EjectMedia": action(() => setImage(null)),
  };
  const driveState = () => ({ MediaTypes: ["CD", "DVD"], Image: state.image, Inserted: state.image !== null });
  const cd = options.oldSchema
    ? resource(driveState, ({ Image }) => setImage(Image as string))
    : resource(() => ({ ...driveState(), Actions }));
  const stick = resource(() => ({ MediaTypes: ["Floppy", "USBStick"], Inserted: false }));
  const VirtualMedia = collection(options.noCd ? [stick] : [stick, cd]);
  const resetInfo = resource(() => ({ Parameters: [{ Name: "ResetType", AllowableValues: resetTypes }] }));
  const allowedResets = options.tasks
    ? { "@Redfish.ActionInfo": resetInfo["@odata.id"] }
    : { "ResetType@Redfish.AllowableValues": resetTypes };
  const fixed = {
    Id: "node-a",
    Manufacturer: "Example",
    Model: "Rack 1000",
    SerialNumber: "SN-1000-01",
    EthernetInterfaces: collection((options.macs ?? []).map((MACAddress) => resource(() => ({ MACAddress })))),
    Actions: { "#ComputerSystem.Reset": { ...action(reset), ...allowedResets } },
    ...(options.oldSchema ? { Links: { ManagedBy: [resource(() => ({ VirtualMedia }))] } } : { VirtualMedia }),
    ...(options.bootInSettings
      ? { "@Redfish.Settings": { SettingsObject: resource(() => ({ Boot: state.boot }), setBoot) } }
      : {}),
  };
  const system = resource(
    () => ({ ...fixed, PowerState: state.power, Boot: state.boot, ...options.system }),
    options.bootInSettings ? () => refusal(400, "The property Boot is read-only.") : setBoot,
  );
  const Systems = collection(options.secondSystem ? [resource(() => ({ Id: "node-b" })), system] : [system]);

  const sessions = newPath();
  const Links = options.noSessions ? {} : { Sessions: { "@odata.id": sessions } };
  resource(() => ({ RedfishVersion: "1.15.0", Systems, Links }), undefined, "/redfish/v1/");
  routes.set(`POST ${sessions}`, ({ UserName, Password }) => {
    if (UserName !== BMC_LOGIN.user || Password !== BMC_LOGIN.password) return refusal(401, "The login is wrong.");
    const [token, Location] = [randomBytes(16).toString("hex"), newPath()];
    state.sessions.add(token);
    routes.set(`DELETE ${Location}`, () => [state.sessions.delete(token) ? 204 : 404]);
    return [201, {}, { "X-Auth-Token": token, Location }];
  });

  function reply(request: IncomingMessage, body: string): Reply {
    const { method, url, headers } = request;
    const basic = `Basic ${Buffer.from(`${BMC_LOGIN.user}:${BMC_LOGIN.password}`).toString("base64")}`;
    const isKnown = options.noSessions
      ? headers.authorization === basic
      : state.sessions.has(`${headers["x-auth-token"]}`);
    if (!isKnown && url !== "/redfish/v1/" && url !== sessions) return refusal(401, "There is no valid session.");
    if (body && headers["content-type"] !== "application/json") return refusal(415, "The body must be JSON.");
    return (
      routes.get(`${method} ${url}`)?.(body ? JSON.parse(body) : {}, request) ??
      refusal(404, "There is no such resource.")
    );
  }

  const pem = await selfSign(["127.0.0.1"]);
  const server = createServer({ cert: pem, key: pem }, async (request, response) => {
    state.requests += 1;
    const [status, body, headers] = reply(request, await text(request));
    response.writeHead(status, { "Content-Type": "application/json", ...headers }).end(JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const url = new URL(`https://127.0.0.1:${(server.address() as { port: number }).port}`);
  return { state, options, url, fingerprint: new X509Certificate(pem).fingerprint256, ...BMC_LOGIN };
}
