import { expect, test } from "vitest";
import { selectDisks } from "./select-disks.js";

const disk = (name, gigabytes, transport, rotational, properties = {}) => ({
  path: `/dev/${name}`,
  size: gigabytes * 1e9,
  transport,
  rotational,
  properties,
});
const disks = [
  disk("sda", 16_000, "sas", true),
  disk("sdb", 960, "sata", false, { ID_MODEL: "Acme_SSD" }),
  disk("sdc", 32, "usb", false),
  disk("nvme10n1", 480, "nvme", false),
  disk("nvme2n1", 480, "nvme", false),
  disk("vda", 100, "virtio", undefined),
];

test.each([
  ["the two smallest SSDs, and no USB stick", { count: 2, rotational: false }, ["nvme2n1", "nvme10n1"]],
  ["the largest", { count: 1, order: "largest" }, ["sda"]],
  ["all within sizes", { "min-size": "0.5TB", "max-size": 1000 }, ["sdb"]],
  ["USB when it is named", { transport: ["usb"] }, ["sdc"]],
  ["a filter, which a disk without the property fails", { filter: { ID_MODEL: "*" } }, ["sdb"]],
  ["a tie, where any will do", { count: 1, transport: "nvme", ties: "by-name" }, ["nvme2n1"]],
  ["a tie otherwise", { count: 1, transport: "nvme" }, expect.objectContaining({ code: "tied-disks" })],
  [
    "too few",
    { count: 2, rotational: true },
    expect.objectContaining({ message: expect.stringContaining("vda: it is not known whether it rotates") }),
  ],
])("%s", (_name, rule, expected) => expect(selectDisks(rule, disks)).toEqual(expected));
