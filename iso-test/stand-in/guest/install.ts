// Plays the installer proper: it judges and plans the answer as its release would, and writes a small system.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { probeHardware } from "../../../fetch-answer/probe/hardware.js";
import { INSTALLER_FOLDER } from "../../../fetch-answer/probe/system-info.js";
import type { Answer } from "../../../schemas/answer.js";
import { type Diagnostic, Failure, hasErrors } from "../../../schemas/diagnostic.js";
import { checkFirstBootScript } from "../../../schemas/first-boot.js";
import { planInstall } from "../../../schemas/plan.js";
import { validateAnswer } from "../../../schemas/validate.js";
import { PRODUCTS } from "../layout.js";
import { describeMachine } from "./describe.js";
import { systemFiles, writeDisk } from "./disks.js";
import { request } from "./http.js";
import { identify } from "./release.js";
import { webhookBody } from "./webhook.js";

/** Names the command with which the session ends. Without this file it opens a shell. */
const ENDING = "/run/stand-in-ending";

function refusal(diagnostics: readonly Diagnostic[]): Failure {
  return new Failure(diagnostics.filter(({ severity }) => severity === "error"));
}

/** The path of the first-boot script, if the answer has one. */
async function firstBootScript({ "first-boot": settings }: Answer): Promise<string | undefined> {
  if (!settings) return undefined;
  const path = settings.source === "from-url" ? "/run/first-boot" : "/cdrom/proxmox-first-boot";
  if (settings.source === "from-url") {
    writeFileSync(path, (await request(settings.url ?? "", settings["cert-fingerprint"])).body);
  }
  const diagnostics = checkFirstBootScript(readFileSync(path));
  if (hasErrors(diagnostics)) throw refusal(diagnostics);
  return path;
}

export async function install(bytes: Buffer): Promise<void> {
  const { info, release } = await identify();
  const { answer, diagnostics } = validateAnswer(bytes, release, { product: info.product });
  if (!answer) throw refusal(diagnostics);
  if (answer.global["reboot-on-error"]) writeFileSync(ENDING, "reboot");

  if (!existsSync(INSTALLER_FOLDER)) await describeMachine();
  const hardware = await probeHardware();
  const plan = planInstall(answer, hardware, release, { showSensitive: true });
  if (!plan.ok) throw refusal(plan.diagnostics);
  console.log(`Installing ${plan.fqdn} at ${plan.network.cidr} on ${plan.network.nic}.`);

  const { port } = PRODUCTS[info.product.product as keyof typeof PRODUCTS];
  const files = systemFiles(plan, port, await firstBootScript(answer));
  for (const { path, serial } of plan.disks.filter(({ erased }) => erased)) {
    writeDisk(path, plan.fqdn ?? "", files);
    console.log(`Marked ${path}${serial ? ` (${serial})` : ""}.`);
  }

  const webhook = answer["post-installation-webhook"];
  if (webhook) {
    await request(webhook.url, webhook["cert-fingerprint"], webhookBody(answer, hardware, plan));
    console.log("The webhook was delivered.");
  }
  writeFileSync(ENDING, answer.global["reboot-mode"] === "power-off" ? "poweroff" : "reboot");
}
