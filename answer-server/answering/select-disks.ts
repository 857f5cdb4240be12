// `[select.disks]`: chooses disks by what udev filters cannot say.
import Type from "typebox";
import { type Diagnostic, error } from "../../schemas/diagnostic.js";
import { compileGlob, GLOB_HINT, globProblem } from "../../schemas/glob.js";
import { type Disk, diskName } from "../../schemas/hardware.js";
import { listOf } from "../../schemas/suggest.js";
import { own } from "../../schemas/values.js";
import { OptionalBoolean, OptionalCount, section } from "../site/shape.js";

const PATH = ["select", "disks"];
const Size = Type.Optional(Type.Union([Type.Number({ minimum: 0 }), Type.String()]));
const Transport = Type.Enum(["nvme", "sata", "sas", "scsi", "usb", "virtio", "mmc", "fc", "iscsi"]);

export const DiskRuleShape = section({
  count: OptionalCount,
  order: Type.Optional(Type.Enum(["smallest", "largest"])),
  ties: Type.Optional(Type.Enum(["refuse", "by-name"])),
  rotational: OptionalBoolean,
  "min-size": Size,
  "max-size": Size,
  transport: Type.Optional(
    Type.Union([Transport, Type.Array(Transport)], { description: `use ${listOf(Transport.enum, "or")}` }),
  ),
  filter: Type.Optional(Type.Record(Type.String(), Type.String())),
});
export type DiskRule = Type.Static<typeof DiskRuleShape>;

/** Bytes, from GiB as everywhere in an answer, or from text such as `480GB` or `1.5 TiB`. NaN for other text. */
function bytesOf(size: number | string): number {
  if (typeof size === "number") return size * 2 ** 30;
  const [, amount, prefix = "", suffix = ""] = /^(\d+(?:\.\d+)?) ?([MGT])(iB|B|)$/i.exec(size) ?? [];
  return Number(amount) * (suffix.length === 1 ? 1000 : 1024) ** ("MGT".indexOf(prefix.toUpperCase()) + 2);
}

export function checkDiskRule(rule: DiskRule | undefined): Diagnostic[] {
  const sizes = (["min-size", "max-size"] as const)
    .filter((key) => Number.isNaN(bytesOf(rule?.[key] ?? 0)))
    .map((key) =>
      error(
        "invalid-value",
        [...PATH, key],
        "this is no size",
        'write GiB as a number, or text such as "480GB" or "2TiB"',
      ),
    );
  const globs = Object.entries(rule?.filter ?? {}).flatMap(([key, glob]) => {
    const problem = globProblem(glob);
    return problem ? [error("invalid-glob", [...PATH, "filter", key], problem, GLOB_HINT)] : [];
  });
  return [...sizes, ...globs];
}

/** Why the rule leaves a disk out. What is not known about a disk never satisfies a condition. */
function objection(rule: DiskRule, { size, rotational, transport, properties }: Disk): string | undefined {
  const transports: string[] | undefined = rule.transport && [rule.transport].flat();
  if (transports ? !transports.includes(transport ?? "") : transport === "usb")
    return `its transport is ${transport ?? "not known"}`;
  if (rule.rotational !== undefined && rotational !== rule.rotational) {
    return rotational === undefined
      ? "it is not known whether it rotates"
      : `it ${rotational ? "rotates" : "does not rotate"}`;
  }
  if (!size) return "its size is not known";
  if (size < bytesOf(rule["min-size"] ?? 0)) return "it is too small";
  if (size > bytesOf(rule["max-size"] ?? Number.POSITIVE_INFINITY)) return "it is too large";
  const missed = Object.entries(rule.filter ?? {}).find(([key, glob]) => {
    const value = own(properties, key);
    return value === undefined || !compileGlob(glob)(value);
  });
  return missed && `its ${missed[0]} does not match`;
}

/** The names for `disk-list`. */
export function selectDisks(rule: DiskRule, disks: readonly Disk[]): string[] | Diagnostic {
  const direction = rule.order === "largest" ? -1 : 1;
  const fitting = disks
    .filter((disk) => !objection(rule, disk))
    .sort(
      (a, b) => direction * ((a.size ?? 0) - (b.size ?? 0)) || a.path.localeCompare(b.path, "en", { numeric: true }),
    );
  const count = rule.count ?? Math.max(fitting.length, 1);
  if (fitting.length < count) {
    const others = disks
      .filter((disk) => !fitting.includes(disk))
      .map((disk) => `${diskName(disk)}: ${objection(rule, disk)}`);
    const message = `${fitting.length} disks fit, and ${count} are needed${others.length > 0 ? ` (${listOf(others)})` : ""}`;
    return error("too-few-disks", PATH, message, "widen the rule, or check the machine's disks");
  }
  const edge = fitting[count - 1]?.size;
  if (rule.ties !== "by-name" && fitting[count]?.size === edge) {
    const tied = listOf(fitting.filter(({ size }) => size === edge).map(diskName));
    const hint = 'narrow the rule, or set ties = "by-name" if any of them may be erased';
    return error("tied-disks", PATH, `${tied} are of one size, and only some of them are to be erased`, hint);
  }
  return fitting.slice(0, count).map(diskName);
}
