// What `new-answer` asks for, by flag or by wizard, and the answer that it makes of it.
import { readLimited } from "../../fetch-answer/files.js";
import { type Filesystem, type Filter, optionsTable } from "../../schemas/answer.js";
import { isPublicKey } from "../../schemas/credentials.js";
import { failure } from "../../schemas/diagnostic.js";
import { escapeGlob } from "../../schemas/glob.js";
import { macName, parseMac } from "../../schemas/mac.js";
import { decodeText } from "../../schemas/text.js";
import type { Table } from "../../schemas/values.js";

export interface Choices {
  fqdn?: string;
  mailto?: string;
  keyboard?: string;
  country?: string;
  timezone?: string;
  rootPassword?: string;
  rootPasswordHashed?: string;
  /** Paths of public key files. */
  sshKey?: string[];
  cidr?: string;
  gateway?: string;
  dns?: string;
  /** A MAC address or a name. */
  nic?: string;
  filesystem?: Filesystem;
  raid?: string;
  disk?: string[];
  filter?: Filter;
}

export const DEFAULTS = { keyboard: "en-us", country: "us", timezone: "UTC", filesystem: "ext4" } as const;

export function readPublicKeys(path: string): string[] {
  const lines = decodeText(readLimited(path))
    .text.split("\n")
    .map((line) => line.trim());
  const keys = lines.filter((line) => line !== "" && !line.startsWith("#"));
  if (keys.length === 0 || !keys.every(isPublicKey))
    throw failure(
      "invalid-ssh-key",
      "this file does not hold SSH public keys, one a line",
      "name the file that ends in .pub",
      path,
    );
  return keys;
}

export function isStatic({ cidr, gateway, dns, nic }: Choices): boolean {
  return [cidr, gateway, dns, nic].some((value) => value !== undefined);
}

function nicFilter(nic: string): Filter {
  const mac = parseMac(nic);
  return mac ? { ID_NET_NAME_MAC: macName(mac) } : { INTERFACE: escapeGlob(nic) };
}

/** Not checked yet. What is not chosen is `undefined`. */
export function draftAnswer(choices: Choices): Table {
  const { fqdn, cidr, gateway, dns, nic, filesystem = DEFAULTS.filesystem, raid } = choices;
  return {
    global: {
      keyboard: choices.keyboard ?? DEFAULTS.keyboard,
      country: choices.country ?? DEFAULTS.country,
      timezone: choices.timezone ?? DEFAULTS.timezone,
      fqdn: fqdn === "from-dhcp" ? { source: fqdn } : fqdn,
      mailto: choices.mailto,
      "root-password": choices.rootPassword,
      "root-password-hashed": choices.rootPasswordHashed,
      "root-ssh-keys": choices.sshKey?.flatMap(readPublicKeys),
    },
    network: isStatic(choices)
      ? { source: "from-answer", cidr, gateway, dns, filter: nic && nicFilter(nic) }
      : { source: "from-dhcp" },
    "disk-setup": {
      filesystem,
      "disk-list": choices.disk,
      filter: choices.filter,
      [optionsTable(filesystem)]: raid && { raid },
    },
  };
}
