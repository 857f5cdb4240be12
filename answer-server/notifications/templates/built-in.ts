import type { EventType } from "../events.js";

const LABELS = {
  hostname: "Host name",
  address: "Address",
  profile: "Profile",
  product: "Product",
  release: "Release",
  model: "Model",
  serial: "Serial",
  mac: "MAC",
  source: "Source",
};

const FACTS = Object.entries(LABELS)
  .map(([field, label]) => `{{#if ${field}}}\n${`${label}:`.padEnd(11)}{{ ${field} }}\n{{/if}}\n`)
  .join("");

const REASON = "{{#if reason}}\n\n{{ reason }}\n{{/if}}\n";

function aboutMachine(lead: string, rest = ""): string {
  return `${lead}\n\n${FACTS}Time:      {{ timestamp time }}\n${rest}`;
}

/** A forwarded mail brings its own words. */
export type TemplateName = Exclude<EventType, "system-mail"> | "test";

export const BUILT_IN_TEMPLATES: Record<TemplateName, { subject: string; body: string }> = {
  "machine-pending": {
    subject: "New machine {{ name }} waits for an answer",
    body: aboutMachine(
      "A machine asked for an answer, and nothing in the site claims it.",
      "\nAssign it a profile in the web console, or with `answerback machines assign {{ machine }} PROFILE`.\n",
    ),
  },
  "answer-served": {
    subject: "{{ name }} got its answer",
    body: aboutMachine("The machine has its answer, so its installer can begin."),
  },
  "answer-refused": {
    subject: "{{ name }} was refused an answer",
    body: aboutMachine("The machine asked for an answer and got none.", REASON),
  },
  "install-finished": {
    subject: "{{ name }} is installed",
    body: aboutMachine(
      "The installer reported success{{#if fields.duration}} after {{ duration fields.duration }}{{/if}}.",
      "{{#if disks}}\n\n{{ table disks }}\n{{/if}}\n",
    ),
  },
  "install-stalled": {
    subject: "Installation of {{ name }} has stalled",
    body: aboutMachine(
      "The machine got its answer, and its report is overdue.",
      "\nAn installer that fails says so only on its own screen: look at the machine's console.\n",
    ),
  },
  "install-failed": {
    subject: "Installation of {{ name }} failed",
    body: aboutMachine("The machine could not be installed with its answer.", REASON),
  },
  "host-up": {
    subject: "{{ name }} is up",
    body: aboutMachine("The new host answers on its SSH port."),
  },
  "site-invalid": {
    subject: "The site's files have errors",
    body: `The last good site keeps serving until the files are mended. \`answerback check\` lists every error.\n${REASON}`,
  },
  "pool-low": {
    subject: "Pool {{ pool }} is running out of addresses",
    body:
      "Pool {{ pool }} has {{ free }} of its {{ size }} addresses left. Once it is full, new machines are refused.\n\n" +
      "Widen its range in answerback.toml, or forget machines that are gone.\n",
  },
  "certificate-expiring": {
    subject: "The answer server's certificate expires soon",
    body:
      "The certificate is valid until {{ expires }}.\n\n" +
      "A new one has a new fingerprint: prepare again every ISO that pins the old one.\n",
  },
  test: {
    subject: "Test notification",
    body: "This is a test of the notification target {{ target }}.\n",
  },
};
