import { stringify } from "smol-toml";
import { packagePath } from "../assistant/package-root.js";
import { readInstallerFolder } from "../fetch-answer/probe/hardware.js";
import type { Diagnostic } from "../schemas/diagnostic.js";
import { formatPath } from "../schemas/diagnostic.js";

/** Of the password "correct horse". */
export const HASH =
  "$6$saltsalt$hRM5XZ86KXEw9UOmjigeVqFgULtFB2sgpC9lXQDfMib3Zgw7mEiUvBJI2EplzfAqxL5Vvwp2scFtv/uamSo5z0";
export const SSH_KEY =
  "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIJgAy0X+XxFonQ017iQOE9UIbYcLOe+ET8YalFd8/puc ops@example.com";
export const STATIC = {
  source: "from-answer",
  cidr: "192.0.2.10/24",
  gateway: "192.0.2.1",
  dns: "192.0.2.1",
  filter: { ID_NET_NAME: "eno1" },
};

export type Sections = Record<string, Record<string, unknown>>;

/** A clean answer for 9.2, with these keys laid over its sections. `undefined` removes a key. */
export function answerWith(changes: Sections = {}) {
  const answer: Sections = {
    global: {
      keyboard: "en-us",
      country: "us",
      timezone: "UTC",
      fqdn: "node1.example.com",
      mailto: "ops@example.com",
      "root-password-hashed": HASH,
    },
    network: { source: "from-dhcp" },
    "disk-setup": { filesystem: "ext4", "disk-list": ["sda"] },
  };
  for (const [section, keys] of Object.entries(changes)) answer[section] = { ...answer[section], ...keys };
  return answer;
}

export function answerText(changes: Sections = {}) {
  return stringify(answerWith(changes));
}

export function machineFolder(name: string) {
  return packagePath("schemas/fixtures/machines", name);
}

export function machine(name: string) {
  return readInstallerFolder(machineFolder(name));
}

/** Each as "SEVERITY CODE PATH". */
export function brief(diagnostics: readonly Diagnostic[]) {
  return diagnostics.map(({ severity, code, path }) => `${severity} ${code} ${formatPath(path)}`.trim());
}
