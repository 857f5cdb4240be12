import { type CommandGroups, runProgram } from "./assistant/cli/program.js";

const COMMANDS: CommandGroups = {
  "Answers and hardware": {
    "validate-answer": [
      "check answer files as an installer would",
      () => import("./assistant/commands/validate-answer.js"),
    ],
    plan: ["show what an answer will do to a machine", () => import("./assistant/commands/plan.js")],
    "new-answer": ["write a first answer file", () => import("./assistant/commands/new-answer.js")],
    format: ["rewrite an answer for a release, and mend slips", () => import("./assistant/commands/format.js")],
    "hash-password": ["hash a root password", () => import("./assistant/commands/hash-password.js")],
    schema: ["print the answer's JSON Schema, for editors", () => import("./assistant/commands/schema.js")],
    "device-info": ["list the udev properties of disks and NICs", () => import("./assistant/commands/device-info.js")],
    "device-match": ["try a filter on disks or NICs", () => import("./assistant/commands/device-match.js")],
    "system-info": [
      "print what an installer tells an answer server",
      () => import("./assistant/commands/system-info.js"),
    ],
    "hardware-info": [
      "print all that `plan` needs to know of this machine",
      () => import("./assistant/commands/hardware-info.js"),
    ],
  },
  "Installation media": {
    "prepare-iso": ["make an ISO that installs unattended", () => import("./assistant/commands/prepare-iso.js")],
    "inspect-iso": ["show an ISO's release and preparation", () => import("./assistant/commands/inspect-iso.js")],
    "make-partition": [
      "make a labelled FAT image that holds an answer",
      () => import("./assistant/commands/make-partition.js"),
    ],
    "build-agent": ["build the fetch agent as one executable", () => import("./assistant/commands/build-agent.js")],
  },
  "Answer server": {
    init: ["write a new site folder", () => import("./answer-server/commands/init.js")],
    serve: ["answer installers from a site folder", () => import("./answer-server/commands/serve.js")],
    check: ["check a whole site", () => import("./answer-server/commands/check.js")],
    render: ["show what a machine would get, and why", () => import("./answer-server/commands/render.js")],
    machines: [
      "list, show, assign, arm, install and forget machines",
      () => import("./answer-server/commands/machines.js"),
    ],
    token: ["create, list and revoke tokens", () => import("./answer-server/commands/token.js")],
    user: ["manage the logins of the web console", () => import("./answer-server/commands/user.js")],
    export: ["print the inventory for other tools", () => import("./answer-server/commands/export.js")],
    import: ["convert another answer server's data into a site", () => import("./answer-server/commands/import.js")],
    backup: ["save a site's state to a file", () => import("./answer-server/commands/backup.js")],
    restore: ["load a site's state from a backup", () => import("./answer-server/commands/restore.js")],
    media: ["list prepared ISOs and print links to them", () => import("./answer-server/commands/media.js")],
    "discovery-config": [
      "print settings for your own DHCP or DNS server",
      () => import("./answer-server/commands/discovery-config.js"),
    ],
    doctor: ["check what an installer would find on this network", () => import("./answer-server/commands/doctor.js")],
    notify: ["test, explain and authorize notifications", () => import("./answer-server/commands/notify.js")],
    "forward-mail": [
      "route a mail on standard input as a notification",
      () => import("./answer-server/commands/forward-mail.js"),
    ],
  },
  Rehearsal: {
    "iso-test": ["boot ISOs and run test suites in virtual machines", () => import("./iso-test/commands/iso-test.js")],
  },
};

void runProgram(COMMANDS, process.argv.slice(2));
