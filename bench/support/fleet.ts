import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createToken } from "../../answer-server/access/tokens.js";
import { withWorkspace } from "../../answer-server/workspace.js";
import { packagePath } from "../../assistant/package-root.js";

const SETTINGS = `[access]
require-token = true

[limits]
machines = 1000000

[pools.mgmt]
range = "10.0.0.10-10.255.255.200"
prefix = 8
gateway = "10.0.0.1"
dns = "10.0.0.1"
`;

/** The request of machine number `machine`, which the example site's profile `node` claims. */
export function fleetBody(machine: number): string {
  const mac = `06${machine.toString(16).padStart(8, "0")}`.replace(/../g, "$&:");
  return `{"$schema":{"version":"1.0"},"product":{"fullname":"Proxmox VE","product":"pve","enable_btrfs":true},"iso":{"release":"9.2","isorelease":"1"},"dmi":{"system":{"uuid":"4c4c4544-0000-1000-8000-${String(machine).padStart(12, "0")}","serial":"SN${machine}","name":"Acme R640","sku":""},"baseboard":{"name":"Acme B1","asset_tag":"","serial":"BSN${machine}"},"chassis":{"asset_tag":"","serial":"SN${machine}"}},"network_interfaces":[{"link":"eno1","mac":"${mac}01"},{"link":"eno2","mac":"${mac}02"}]}`;
}

/** A copy of the example site whose machines 0 to `machines` − 1 have each been served once. Returns a token. */
export async function createFleetSite(folder: string, machines: number, database?: string): Promise<string> {
  cpSync(packagePath("examples/site"), folder, { recursive: true });
  writeFileSync(join(folder, "answerback.toml"), SETTINGS);
  return withWorkspace(folder, { database }, async ({ store, answering, origin }) => {
    for (let first = 0; first < machines; first += 1000) {
      const numbers = Array.from({ length: Math.min(1000, machines - first) }, (_, index) => first + index);
      await Promise.all(
        numbers.map((machine) =>
          answering.serve({ request: { info: JSON.parse(fleetBody(machine)), source: "127.0.0.1" }, origin }),
        ),
      );
    }
    // As on a server that has been running, which has long dealt with these events.
    await store.db.updateTable("events").set({ routed: 1 }).execute();
    return createToken(store.db, { name: "bench" });
  });
}
