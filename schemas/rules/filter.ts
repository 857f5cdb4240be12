import type { Filter } from "../answer.js";
import { error, type KeyPath, warning } from "../diagnostic.js";
import { GLOB_HINT, globProblem } from "../glob.js";
import { macName, parseMac } from "../mac.js";
import { closest, looseForm, quote } from "../suggest.js";
import { own } from "../values.js";
import type { RuleContext } from "./context.js";

const MAX_FILTER_KEYS = 64;

/** Properties that people filter by. udev has many more, so only a near miss of one of these is suspect. */
// biome-ignore format: reads best as a block
const COMMON_PROPERTIES = [
  "DEVNAME", "DEVPATH", "DEVLINKS", "DEVTYPE", "ID_BUS", "ID_MODEL", "ID_PATH", "ID_SERIAL", "ID_SERIAL_SHORT",
  "ID_VENDOR", "ID_WWN", "INTERFACE", "IFINDEX", "ID_NET_DRIVER", "ID_NET_NAME", "ID_NET_NAME_MAC",
  "ID_NET_NAME_ONBOARD", "ID_NET_NAME_PATH", "ID_NET_NAME_SLOT",
];
/** Real properties that lie close to a common one. */
const LOOKALIKES =
  /^(?:ID_(?:MODEL|VENDOR)_(?:ID|ENC)|ID_(?:SAS_|USB_|SCSI_)\w+|ID_PATH_TAG|ID_NET_LABEL\w*|ID_NAME|ID_ATA|SCSI_\w+|DEVNUM)$/;
/** Names from sysfs, lsblk and ip that udev does not have, and what serves in their place. */
const INVENTED: Record<string, string> = {
  address: "ID_NET_NAME_MAC",
  mac: "ID_NET_NAME_MAC",
  macaddress: "ID_NET_NAME_MAC",
  idnetmac: "ID_NET_NAME_MAC",
  model: "ID_MODEL",
  serial: "ID_SERIAL_SHORT",
  vendor: "ID_VENDOR",
  wwn: "ID_WWN",
  tran: "ID_BUS",
  size: "ID_MODEL",
  idsize: "ID_MODEL",
  rota: "ID_MODEL",
  rotational: "ID_MODEL",
};

/** The property that was meant, if udev is known not to have this one. */
export function intendedProperty(name: string): string | undefined {
  if (COMMON_PROPERTIES.includes(name) || LOOKALIKES.test(name)) return undefined;
  const near = closest(name, COMMON_PROPERTIES);
  return own(INVENTED, looseForm(name)) ?? (near && Math.abs(near.length - name.length) <= 2 ? near : undefined);
}

/** How to mend a pattern for `ID_NET_NAME_MAC` that can match no NIC. */
export function macPatternFix(pattern: string): string | undefined {
  const literal = pattern.replace(/\[!?.[^\]]*\]/g, "?");
  if (!/[:.A-Z-]/.test(literal) && /^(?:[*?]|[a-z][a-z?*])/.test(literal) && !/^[0-9a-f]{12}$/.test(literal))
    return undefined;
  const mac = parseMac(pattern.replace(/^\*|^enx|\*$/gi, ""));
  return mac ? `write ${quote(macName(mac))}` : "write `enx` and 12 lower-case hex digits, with no colons";
}

/** What can be said of a filter without a machine. */
export function checkFilter(filter: Filter, path: KeyPath, { report }: RuleContext): void {
  const entries = Object.entries(filter);
  if (entries.length === 0)
    report(
      error(
        "empty-selection",
        path,
        "the filter is empty",
        "add a udev property and a glob; `answerback device-info` lists them",
      ),
    );
  if (entries.length > MAX_FILTER_KEYS) {
    report(
      error(
        "too-large",
        path,
        `the filter has more than ${MAX_FILTER_KEYS} keys`,
        "a few properties are enough to tell devices apart",
      ),
    );
    return;
  }
  for (const [name, pattern] of entries) {
    const problem = globProblem(pattern);
    const intended = intendedProperty(name);
    const macFix = !problem && name === "ID_NET_NAME_MAC" && macPatternFix(pattern);
    if (problem) report(error("invalid-glob", [...path, name], problem, GLOB_HINT));
    if (macFix)
      report(
        (entries.length === 1 ? error : warning)(
          "impossible-filter",
          [...path, name],
          "no NIC has a value of this form",
          macFix,
        ),
      );
    if (intended || name !== name.toUpperCase()) {
      const hint = intended
        ? `did you mean ${quote(intended)}?`
        : "names are upper case; `answerback device-info` lists them";
      report(warning("unknown-property", [...path, name], `udev has no property ${quote(name)}`, hint));
    }
  }
}
