import { type Diagnostic, error, warning } from "./diagnostic.js";
import { listOf, quote } from "./suggest.js";
import { own } from "./values.js";

/** Generations of the installer, named by the Proxmox VE release that shipped them; oldest first. */
export const RELEASES = ["8.2", "8.3", "8.4", "9.0", "9.1", "9.2"] as const;
export type Release = (typeof RELEASES)[number];
export const NEWEST_RELEASE: Release = "9.2";

/** The release that brought each behaviour. New answer keys are marked in the answer's definition instead. */
export const FEATURES = {
  "upper-case-raid": "8.3",
  "partition-label": "8.3",
  "request-schema": "8.3",
  "first-boot": "8.3",
  webhook: "8.3",
  "hashed-password": "8.3",
  "kebab-case": "8.4",
  "fqdn-from-dhcp": "8.4",
  "password-length": "8.4",
  "snake-case-deprecated": "9.0",
  "name-pinning": "9.1",
  "bearer-token": "9.2",
  "json-answer": "9.2",
  "webhook-token": "9.2",
  "network-source-required": "9.2",
  "cidr-without-prefix": "9.2",
  "pinned-name-suffix": "9.2",
} as const satisfies Record<string, Release>;
export type Feature = keyof typeof FEATURES;

export function isAtLeast(release: Release, oldest: Release): boolean {
  return RELEASES.indexOf(release) >= RELEASES.indexOf(oldest);
}

export function supports(release: Release, feature: Feature): boolean {
  return isAtLeast(release, FEATURES[feature]);
}

/** A product as an installer describes it in its request. */
export interface Product {
  fullname: string;
  product: string;
  enable_btrfs: boolean;
}

export const PRODUCTS = {
  pve: { fullname: "Proxmox VE", product: "pve", enable_btrfs: true },
  pbs: { fullname: "Proxmox Backup Server", product: "pbs", enable_btrfs: false },
  pmg: { fullname: "Proxmox Mail Gateway", product: "pmg", enable_btrfs: false },
  pdm: { fullname: "Proxmox Datacenter Manager", product: "pdm", enable_btrfs: false },
} as const satisfies Record<string, Product>;
export type ProductId = keyof typeof PRODUCTS;

/** Each product's own version numbers, oldest first, with the installer that they carry. */
export const PRODUCT_VERSIONS: Record<ProductId, Record<string, Release>> = {
  pve: Object.fromEntries(RELEASES.map((release) => [release, release])),
  pbs: { "3.2": "8.2", "3.3": "8.3", "3.4": "8.4", "4.0": "9.0", "4.1": "9.1" },
  pmg: { "8.2": "8.3", "9.0": "9.0" },
  pdm: { "1.0": "9.1" },
};

export interface ReleaseChoice {
  /** Absent if the diagnostics hold an error. */
  release?: Release;
  /** Absent for a product that is not known. */
  product?: Product;
  diagnostics: Diagnostic[];
}

function versionRank(version: string): number {
  const [, major, minor] = /^(\d{1,4})(?:\.(\d{1,3}))?(?!\d)/.exec(version) ?? [];
  return Number(major) * 1000 + Number(minor ?? 0);
}

/** The installer on the ISO of a product and version. For a version not listed: the nearest older one, and a warning. */
export function releaseOf(productId: string, version: string): ReleaseChoice {
  const versions = own(PRODUCT_VERSIONS, productId);
  const product = own<Product>(PRODUCTS, productId);
  if (!versions || !product) {
    const hint = `the known products are ${listOf(Object.keys(PRODUCTS))}`;
    return { diagnostics: [error("unknown-product", [], `${quote(productId)} is not a known product`, hint)] };
  }
  const exact = own(versions, version);
  if (exact) return { release: exact, product, diagnostics: [] };
  const name = `${product.fullname} ${quote(version)}`;
  const [nearest, release] =
    Object.entries(versions).findLast(([known]) => versionRank(known) <= versionRank(version)) ?? [];
  if (!release) {
    const hint = `use ${listOf(Object.keys(versions), "or")}`;
    return {
      product,
      diagnostics: [error("unsupported-release", [], `${name} is not a release that installs unattended`, hint)],
    };
  }
  const message = `${name} is not a known release, so it is treated as ${nearest}`;
  return {
    release,
    product,
    diagnostics: [
      warning("unknown-release", [], message, "update Answerback if this release changed the answer format"),
    ],
  };
}

/** Reads `9.2`, or a product with its own version, such as `pbs-4.1`. A bare number names no product. */
export function parseRelease(text: string): ReleaseChoice {
  const [, productId, version = text] = /^([a-z]{2,})[-: ]?(\d.*)$/i.exec(text) ?? [];
  const { product, ...choice } = releaseOf(productId?.toLowerCase() ?? "pve", version);
  return productId ? { ...choice, product } : choice;
}
