import { existsSync, readFileSync } from "node:fs";
import { failure } from "../../schemas/diagnostic.js";
import { PRODUCTS, type Product } from "../../schemas/releases.js";
import type { SystemInfo } from "../../schemas/system-info.js";
import { own, valueAt } from "../../schemas/values.js";
import { errorCode } from "../files.js";
import { readJson } from "../json-file.js";
import { listLinks } from "./devices.js";
import { type ProbeOptions, readFact, under } from "./system.js";

export const INSTALLER_FOLDER = "/run/proxmox-installer";

const DMI_FILES = {
  system: ["product", ["serial", "sku", "uuid", "name"]],
  baseboard: ["board", ["asset_tag", "serial", "name"]],
  chassis: ["chassis", ["serial", "sku", "asset_tag"]],
} as const;

/** What upstream's tool reports outside an installer. Scripts test for these values. */
const OUTSIDE_AN_INSTALLER = {
  product: { ...PRODUCTS.pve, fullname: "Proxmox VE (mocked)" },
  iso: { release: "42.1", isorelease: "mocked-1" },
};

function readDmiFile(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8").trim();
  } catch (thrown) {
    if (errorCode(thrown) !== "EACCES") return undefined;
    throw failure("no-permission", "only root can read the machine's serial numbers", "run this as root", path);
  }
}

/** Absent files are left out. With `read` at its default, one that needs root is a `Failure`. */
export function probeDmi(
  options: ProbeOptions,
  read: (path: string) => string | undefined = readDmiFile,
): SystemInfo["dmi"] {
  const readTable = (prefix: string, keys: readonly string[]): Record<string, string> =>
    Object.fromEntries(
      keys.flatMap((key) => {
        const value = read(under(options, "sys/devices/virtual/dmi/id", `${prefix}_${key}`));
        return value === undefined ? [] : [[key, value]];
      }),
    );
  return Object.fromEntries(
    Object.entries(DMI_FILES).map(([table, [prefix, keys]]) => [table, readTable(prefix, keys)]),
  );
}

/** From the installer's own record; before it has written one, from the medium. */
function probeProduct(options: ProbeOptions): Pick<SystemInfo, "product" | "iso"> {
  const record = under(options, INSTALLER_FOLDER, "iso-info.json");
  if (existsSync(record)) {
    const info = readJson(record);
    const text = (...path: string[]): string => String(valueAt(info, path) ?? "");
    return {
      product: {
        fullname: text("product-cfg", "fullname"),
        product: text("product-cfg", "product"),
        enable_btrfs: Boolean(valueAt(info, ["product-cfg", "enable_btrfs"])),
      },
      iso: { release: text("iso-info", "release"), isorelease: text("iso-info", "isorelease") },
    };
  }
  const medium = readFact(under(options, ".cd-info")) ?? readFact(under(options, "cdrom/.disk/info")) ?? "";
  const field = (name: string): string => new RegExp(`^${name}=['"]?([^'"\\r\\n]*)`, "m").exec(medium)?.[1] ?? "";
  const product = own<Product>(PRODUCTS, field("PRODUCT"));
  return product
    ? { product, iso: { release: field("RELEASE"), isorelease: field("ISORELEASE") } }
    : OUTSIDE_AN_INSTALLER;
}

/** The body of an installer's request, without `$schema`. `read` is as for `probeDmi`. */
export async function probeSystemInfo(
  options: ProbeOptions = {},
  read?: (path: string) => string | undefined,
): Promise<SystemInfo> {
  const network_interfaces = listLinks(options).flatMap(({ name, mac }) => (mac ? [{ link: name, mac }] : []));
  return { ...probeProduct(options), dmi: probeDmi(options, read), network_interfaces };
}
