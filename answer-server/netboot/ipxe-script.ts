import { START_AUTOMATED } from "../../assistant/iso/grub.js";
import { PXE_ARGUMENTS } from "../../assistant/iso/pxe.js";
import { parseMac } from "../../schemas/mac.js";
import type { SystemInfo } from "../../schemas/system-info.js";
import { type BootServer, bootUrl } from "./announcement.js";

export const MACHINE_SCRIPT = "machine.ipxe";
const NICS_ASKED = 8;
const LONGEST_DMI_VALUE = 256;
const LONGEST_MESSAGE = 300;

/**
 * iPXE's name for each SMBIOS string that an installer would send; `smbios/TYPE.OFFSET.0` reads any of them.
 * They travel in hex, as iPXE before 2021 undoes the escapes in a URL.
 */
const DMI_SETTINGS = {
  "system.uuid": "uuid",
  "system.name": "smbios/1.5.0:hexraw",
  "system.serial": "smbios/1.7.0:hexraw",
  "system.sku": "smbios/1.25.0:hexraw",
  "baseboard.name": "smbios/2.5.0:hexraw",
  "baseboard.serial": "smbios/2.7.0:hexraw",
  "baseboard.asset_tag": "smbios/2.8.0:hexraw",
  "chassis.serial": "smbios/3.7.0:hexraw",
  "chassis.asset_tag": "smbios/3.8.0:hexraw",
} as const;

/** A status other than 0 makes UEFI firmware try its next boot entry; after 0, some open their menu. */
const NEXT_BOOT_DEVICE = "exit 1";

function script(...lines: string[]): string {
  return ["#!ipxe", ...lines, ""].join("\n");
}

/** iPXE has no quoting: `${…}` expands, and `;`, `||`, `&&` and `#` end a command. Only harmless characters stay. */
function echo(message: string): string {
  return `echo Answerback: ${message.slice(0, LONGEST_MESSAGE).replace(/[^\w .,:/()[\]=@'"`-]/g, "?")}`;
}

/** The same for all: it tells the server which machine this is. If the server is away, the machine boots as usual. */
export function firstScript(server: BootServer): string {
  const nics = ["netX", ...Array.from({ length: NICS_ASKED }, (_, index) => `net${index}`)];
  const query = [
    ...nics.map((nic) => `mac=\${${nic}/mac:hexhyp}`),
    ...Object.entries(DMI_SETTINGS).map(([key, setting]) => `${key}=\${${setting}}`),
  ];
  return script(
    `chain --replace --autofree ${bootUrl(server, MACHINE_SCRIPT)}?${query.join("&")} || ${NEXT_BOOT_DEVICE}`,
  );
}

/** What an installer on that machine would say of it, as far as the query of `firstScript` tells. */
export function readMachineQuery(query: URLSearchParams): Pick<SystemInfo, "dmi" | "network_interfaces"> {
  const dmi: Record<string, Record<string, string>> = { system: {}, baseboard: {}, chassis: {} };
  for (const [key, setting] of Object.entries(DMI_SETTINGS)) {
    const [table = "", name = ""] = key.split(".");
    const sent = (query.get(key) ?? "").slice(0, 2 * LONGEST_DMI_VALUE);
    const value = (setting.endsWith(":hexraw") ? Buffer.from(sent, "hex").toString() : sent).trim();
    if (value) dmi[table] = { ...dmi[table], [name]: value };
  }
  const macs = new Set(query.getAll("mac").flatMap((text) => parseMac(text) ?? []));
  return {
    dmi,
    network_interfaces: [...macs].slice(0, NICS_ASKED + 1).map((mac, index) => ({ link: `net${index}`, mac })),
  };
}

export function localBootScript(reason: string): string {
  return script(echo(reason), echo("booting from the next device"), NEXT_BOOT_DEVICE);
}

export function installerScript(boot: {
  description: string;
  kernelUrl: string;
  initrdUrl: string;
  extraArguments: readonly string[];
}): string {
  return script(
    echo(boot.description),
    "imgfree",
    `kernel ${boot.kernelUrl} ${[PXE_ARGUMENTS, START_AUTOMATED, ...boot.extraArguments].join(" ")} || goto failed`,
    `initrd --name initrd.img ${boot.initrdUrl} || goto failed`,
    "boot || goto failed",
    ":failed",
    echo("the installer did not start. It needs 8 GiB of memory, and Secure Boot switched off"),
    "imgfree",
    "sleep 10",
    NEXT_BOOT_DEVICE,
  );
}
