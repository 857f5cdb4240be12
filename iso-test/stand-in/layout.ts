// What the stand-in's builder, its program inside the machine and the runner agree on.

export const PRODUCTS = {
  pve: { isoName: "proxmox-ve", port: 8006 },
  pbs: { isoName: "proxmox-backup-server", port: 8007 },
  pmg: { isoName: "proxmox-mail-gateway", port: 8006 },
  pdm: { isoName: "proxmox-datacenter-manager", port: 8443 },
} as const;

/** Where the installed system's only partition starts. */
export const PARTITION_OFFSET = 1024 * 1024;
/** Each disk that the stand-in installs to gets a line here: the prefix and the host's name. */
export const MARK_OFFSET = PARTITION_OFFSET - 4096;
export const MARK_PREFIX = "answerback stand-in: ";

/** Starts each line of the answer on the serial port. */
export const ANSWER_PREFIX = "answer| ";
