import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { scratch } from "./cli.js";

export const ANSWER = `# Rack 7
[global]
keyboard = "de"
country = "at"
fqdn = "pve1.example.com"
mailto = "root@example.com"
timezone = "Europe/Vienna"
root-password-hashed = "$6$Wiese42x$9ueDgIrJLA28vLW3kKB9xVBjnFcOSE3zcKy6HZER/L8o4zT7dvwYAdJJW7gAgZawfOWMNEQKJKaOeCDZLQKi71"

[network]
source = "from-dhcp"

[disk-setup]
filesystem = "ext4"
disk-list = ["sda"]
`;

export function sha256(bytes: Uint8Array) {
  return createHash("sha256").update(bytes).digest("hex");
}

/** A folder with the ISO's files, as xorriso sees them. */
export async function extractIso(iso: string) {
  const folder = join(scratch(), "iso");
  await execa("xorriso", ["-osirrox", "on:auto_chmod_on", "-indev", `stdio:${iso}`, "-extract", "/", folder]);
  await execa("chmod", ["-R", "u+w", folder]);
  return folder;
}

export async function textInIso(iso: string, path: string) {
  return readFileSync(join(await extractIso(iso), path), "utf8");
}

/** A copy of `bytes` in which each position, taken modulo the length of the region, holds a new value. */
export function corrupt(bytes: Buffer, start: number, end: number, changes: [position: number, value: number][]) {
  const copy = Buffer.from(bytes);
  for (const [position, value] of changes) copy[start + (position % (end - start))] = value;
  return copy;
}
