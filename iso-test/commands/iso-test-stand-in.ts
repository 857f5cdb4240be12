import { statSync } from "node:fs";
import { type Command, InvalidArgumentError, Option } from "commander";
import { print, printDiagnostics, printJson } from "../../assistant/cli/output.js";
import { Failure } from "../../schemas/diagnostic.js";
import { PRODUCT_VERSIONS, PRODUCTS, type ProductId, releaseOf } from "../../schemas/releases.js";
import { formatSize } from "../../schemas/size.js";
import { cachePath } from "../places.js";
import { parseSize, SIZE_HINT } from "../size.js";
import { buildBootableStandIn } from "../stand-in/build.js";
import { KERNEL_PACKAGES, type KernelChoice } from "../stand-in/kernel.js";

interface Options extends KernelChoice {
  product: ProductId;
  release?: string;
  size?: number;
  json?: boolean;
}

const MAX_SIZE = 2 ** 34;

function sizeArgument(text: string): number {
  const size = parseSize(text);
  if (!size || size > MAX_SIZE) throw new InvalidArgumentError(`Up to 16G: ${SIZE_HINT}.`);
  return size;
}

function releaseArgument(text: string): string {
  if (!/^\d{1,3}\.\d{1,3}$/.test(text)) throw new InvalidArgumentError("Write the product's version, such as 9.2.");
  return text;
}

async function build(output: string, { json, ...options }: Options): Promise<void> {
  const { product, release = Object.keys(PRODUCT_VERSIONS[product]).at(-1) ?? "" } = options;
  const { release: installer, diagnostics } = releaseOf(product, release);
  if (!installer) throw new Failure(diagnostics);
  if (!json) printDiagnostics(diagnostics);
  await buildBootableStandIn(output, cachePath("stand-in"), options);
  const { size } = statSync(output);
  if (json) return printJson({ ok: true, output, product, release, size, diagnostics });
  print(
    `Wrote ${output} (${formatSize(size)}), a stand-in for ${PRODUCTS[product].fullname} ${release}.`,
    "It installs no Proxmox, but it does overwrite the disks that an answer selects: boot it only in a virtual machine.",
  );
}

export function defineStandIn(command: Command): void {
  command
    .argument("[output]", "the ISO to write", "stand-in.iso")
    .addOption(new Option("--product <id>", "the product to play").choices(Object.keys(PRODUCTS)).default("pve"))
    .option("--release <version>", "its version (default: the newest)", releaseArgument)
    .option("--size <size>", "pad the ISO to this size, such as 1.7GB", sizeArgument)
    .addOption(
      new Option("--drivers <set>", "virtio starts faster, but sees no SATA, USB or Intel NIC")
        .choices(Object.keys(KERNEL_PACKAGES))
        .default("all"),
    )
    .option("--kernel-package <file>", "a Debian kernel package, in place of a download by apt-get")
    .option("--json", "print the result as JSON")
    .action(build);
}
