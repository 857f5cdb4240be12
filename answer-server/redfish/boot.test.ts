import fc from "fast-check";
import { expect, test } from "vitest";
import { Failure } from "../../schemas/diagnostic.js";
import { type BmcOptions, startBmc } from "../../test-support/redfish.js";
import { bootFromImage, ejectImage, inspectBmc } from "./boot.js";

const IMAGE = "https://192.0.2.1:8443/media/s1gnature/pve1.iso";

test.each<[string, BmcOptions, string[]]>([
  ["a running machine", {}, ["insert", "boot", "ForceRestart"]],
  ["a machine that is off", { power: "Off" }, ["insert", "boot", "On"]],
  [
    "a drive that holds another medium",
    { image: "http://192.0.2.9/old.iso" },
    ["eject", "insert", "boot", "ForceRestart"],
  ],
  ["no forced restart", { resetTypes: ["On", "ForceOff"] }, ["insert", "boot", "ForceOff", "On"]],
  ["drives under the manager, with no actions", { oldSchema: true }, ["insert", "boot", "ForceRestart"]],
  ["no sessions", { noSessions: true }, ["insert", "boot", "ForceRestart"]],
  ["tasks and ActionInfo", { tasks: true, resetTypes: ["PowerCycle"] }, ["insert", "boot", "PowerCycle"]],
  ["a required transfer protocol", { needsProtocol: true }, ["insert", "boot", "ForceRestart"]],
  ["the boot override in a settings object", { bootInSettings: true }, ["insert", "boot", "ForceRestart"]],
])("boots once from the image and ejects it, with %s", async (_, options, changes) => {
  const bmc = await startBmc(options);
  await bootFromImage(bmc, IMAGE);
  expect(bmc.state).toMatchObject({ changes, starts: [IMAGE], boot: { BootSourceOverrideEnabled: "Disabled" } });
  expect(await ejectImage(bmc, "pve1.iso")).toBe(true);
  expect(bmc.state).toMatchObject({ image: null, sessions: new Set() });
});

test("inspecting describes the machine and changes nothing", async () => {
  const bmc = await startBmc({ macs: ["BC:24:11:00:00:01", "bc-24-11-00-00-02"], image: "http://192.0.2.9/old.iso" });
  expect(await inspectBmc(bmc)).toMatchObject({
    model: "Rack 1000",
    serial: "SN-1000-01",
    macs: ["bc:24:11:00:00:01", "bc:24:11:00:00:02"],
    power: "On",
    isDriveOccupied: true,
  });
  expect(bmc.state.changes).toEqual([]);
});

test.each<[BmcOptions, string]>([
  [{ noCd: true }, "no-virtual-cd"],
  [{ secondSystem: true }, "which-system"],
  [{ resetTypes: ["GracefulShutdown"] }, "no-reset"],
  [{ system: { Boot: { "BootSourceOverrideTarget@Redfish.AllowableValues": ["Pxe", "Hdd"] } } }, "no-cd-boot"],
  [{ rewrite: () => "<html>" }, "not-redfish"],
  [{ rewrite: (body) => ({ ...body, Members: [], "Members@odata.nextLink": body["@odata.id"] }) }, "no-system"],
  [{ rewrite: (body) => ({ ...body, Members: Array(257).fill({ "@odata.id": "/x" }) }) }, "too-many-members"],
])("inspecting finds that %j will not do", async (options, code) => {
  const bmc = await startBmc(options);
  await expect(inspectBmc(bmc)).rejects.toThrow(`[${code}]`);
  expect(bmc.state.sessions.size).toBe(0);
});

test("one of several systems is chosen by its id", async () => {
  const bmc = await startBmc({ secondSystem: true });
  await bootFromImage({ ...bmc, system: "node-a" }, IMAGE);
  expect(bmc.state.starts).toEqual([IMAGE]);
});

test.each<[BmcOptions, string]>([
  [{ refuses: "reset" }, "The power controller is busy."],
  [{ refuses: "insert", tasks: true }, "Cannot use https://192.0.2.1:8443/<redacted> as <redacted>."],
  [{ ignoresBoot: true }, "[boot-not-set]"],
])("after a failure with %j, no later restart runs the installer", async (options, message) => {
  const bmc = await startBmc(options);
  await expect(bootFromImage(bmc, IMAGE)).rejects.toThrow(message);
  expect(bmc.state).toMatchObject({ image: null, starts: [], boot: { BootSourceOverrideEnabled: "Disabled" } });
});

test("a medium that someone else mounted stays", async () => {
  const bmc = await startBmc({ image: "http://192.0.2.9/rescue.iso" });
  expect([await ejectImage(bmc, "pve1.iso"), bmc.state.changes]).toEqual([false, []]);
});

test.each([{}, { noSessions: true }])("a wrong password is tried once, with %j", async (options) => {
  const bmc = await startBmc(options);
  await expect(inspectBmc({ ...bmc, password: "wrong" })).rejects.toThrow("[bmc-login-failed]");
  expect(bmc.state.requests).toBe(2);
});

test("nothing is sent to a BMC whose certificate is not the pinned one, or is unknown", async () => {
  const bmc = await startBmc();
  await expect(inspectBmc({ ...bmc, fingerprint: "00".repeat(32) })).rejects.toThrow("[fingerprint-mismatch]");
  await expect(inspectBmc({ ...bmc, fingerprint: undefined })).rejects.toThrow(bmc.fingerprint);
  expect(bmc.state.requests).toBe(0);
});

test("a link to another host is followed on the BMC itself", async () => {
  const other = await startBmc();
  const moved = (body: unknown) =>
    JSON.parse(JSON.stringify(body).replaceAll('"/redfish', `"${other.url.origin}/redfish`));
  const bmc = await startBmc({ rewrite: moved });
  await bootFromImage(bmc, IMAGE);
  expect([bmc.state.starts, other.state.requests]).toEqual([[IMAGE], 0]);
});

test("any value in any property gives a description or a diagnostic", async () => {
  const bmc = await startBmc({ macs: ["bc:24:11:00:00:01"] });
  const keys = [
    "Systems",
    "Links",
    "Members",
    "Actions",
    "Boot",
    "VirtualMedia",
    "MediaTypes",
    "UUID",
    "MACAddress",
    "EthernetInterfaces",
  ];
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...keys), fc.jsonValue({ maxDepth: 2 }), async (key, value) => {
      bmc.options.rewrite = (body) => ({ ...body, [key]: value });
      const result = await inspectBmc(bmc).catch((thrown) => thrown);
      expect(result instanceof Failure || result.model === "Rack 1000").toBe(true);
    }),
    { seed: 6, numRuns: 15 },
  );
});
