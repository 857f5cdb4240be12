// Settings for other DHCP servers. No value needs an escape: `formatDiscoveryConfig` has checked that.
import {
  type Announcement,
  type BootServer,
  bootUrl,
  dhcpOptions,
  FIRST_SCRIPT,
  LOADERS,
  txtRecords,
} from "../announcement.js";

/** One kind of client, known by how its vendor class (option 60) starts. */
interface Firmware {
  name: string;
  vendorClass: string;
  file: string;
  /** UEFI HTTP boot takes an offer only if it carries the vendor class `HTTPClient`. */
  isHttp?: boolean;
}

const IPXE_CLASS = "answerback-ipxe";

function firmwares(boot: BootServer): Firmware[] {
  return [
    { name: "answerback-bios", vendorClass: "PXEClient:Arch:00000", file: LOADERS.bios },
    { name: "answerback-uefi", vendorClass: "PXEClient:Arch:00007", file: LOADERS.uefi },
    { name: "answerback-uefi-9", vendorClass: "PXEClient:Arch:00009", file: LOADERS.uefi },
    { name: "answerback-http", vendorClass: "HTTPClient:Arch:00016", file: bootUrl(boot, LOADERS.uefi), isHttp: true },
  ];
}

export function dnsmasq(announcement: Announcement): string[] {
  const { domain, boot } = announcement;
  const lines = [
    "# Save as /etc/dnsmasq.d/answerback.conf, beside your dhcp-range, and restart dnsmasq.",
    ...dhcpOptions(announcement).map(({ code, value }) => `dhcp-option=${code},"${value}"`),
  ];
  if (domain) lines.push(...txtRecords(announcement, domain).map(([name, text]) => `txt-record=${name},"${text}"`));
  if (!boot) return lines;
  return [
    ...lines,
    "# Network boot: the firmware loads iPXE, and iPXE loads the script.",
    `dhcp-userclass=set:${IPXE_CLASS},iPXE`,
    `dhcp-boot=tag:${IPXE_CLASS},${bootUrl(boot, FIRST_SCRIPT)},,${boot.address}`,
    ...firmwares(boot).flatMap(({ name, vendorClass, file, isHttp }) => [
      `dhcp-vendorclass=set:${name},${vendorClass}`,
      `dhcp-boot=tag:${name},tag:!${IPXE_CLASS},${file},,${boot.address}`,
      ...(isHttp ? [`dhcp-option-force=tag:${name},60,HTTPClient`] : []),
    ]),
  ];
}

function keaClasses(boot: BootServer): object[] {
  const server = { "next-server": boot.address };
  return [
    { name: IPXE_CLASS, test: "option[77].hex == 'iPXE'", ...server, "boot-file-name": bootUrl(boot, FIRST_SCRIPT) },
    ...firmwares(boot).map(({ name, vendorClass, file, isHttp }) => ({
      name,
      test: `substring(option[60].hex, 0, ${vendorClass.length}) == '${vendorClass}' and not member('${IPXE_CLASS}')`,
      ...server,
      "boot-file-name": file,
      ...(isHttp
        ? { "option-data": [{ name: "vendor-class-identifier", data: "HTTPClient", "always-send": true }] }
        : {}),
    })),
  ];
}

export function kea(announcement: Announcement): string[] {
  const options = dhcpOptions(announcement);
  const entries = {
    "option-def": options.map(({ code, name }) => ({ name, code, type: "string", space: "dhcp4" })),
    "option-data": options.map(({ name, value }) => ({ name, data: value })),
    ...(announcement.boot ? { "client-classes": keaClasses(announcement.boot) } : {}),
  };
  return [
    '// Add these lists to the "Dhcp4" object of kea-dhcp4.conf, joining any that you have, and restart Kea.',
    JSON.stringify(entries, null, 2),
  ];
}

export function iscDhcpd(announcement: Announcement): string[] {
  const { boot } = announcement;
  const options = dhcpOptions(announcement);
  const lines = [
    "# Put at the top level of dhcpd.conf, and restart dhcpd.",
    ...options.map(({ code, name }) => `option ${name} code ${code} = text;`),
    ...options.map(({ name, value }) => `option ${name} "${value}";`),
  ];
  if (!boot) return lines;
  return [
    ...lines,
    "# Network boot: the firmware loads iPXE, and iPXE loads the script.",
    'if exists user-class and option user-class = "iPXE" {',
    `  filename "${bootUrl(boot, FIRST_SCRIPT)}";`,
    ...firmwares(boot).flatMap(({ vendorClass, file, isHttp }) => [
      `} elsif substring(option vendor-class-identifier, 0, ${vendorClass.length}) = "${vendorClass}" {`,
      isHttp ? '  option vendor-class-identifier "HTTPClient";' : `  next-server ${boot.address};`,
      `  filename "${file}";`,
    ]),
    "}",
  ];
}

function routerOsBoot(boot: BootServer, shared: readonly string[]): string[] {
  const matchers = [
    { name: IPXE_CLASS, code: 77, value: "iPXE", file: bootUrl(boot, FIRST_SCRIPT), isHttp: false },
    ...firmwares(boot).map((firmware) => ({ ...firmware, code: 60, value: firmware.vendorClass })),
  ];
  return [
    "# Network boot. The matcher for iPXE must stay first.",
    `/ip dhcp-server network set [find] next-server=${boot.address}`,
    `/ip dhcp-server option add name=answerback-http-class code=60 force=yes value="s'HTTPClient'"`,
    ...matchers.flatMap(({ name, code, value, file, isHttp }) => [
      `/ip dhcp-server option add name=${name} code=67 force=yes value="s'${file}'"`,
      `/ip dhcp-server option sets add name=${name} options=${[...shared, name, ...(isHttp ? ["answerback-http-class"] : [])].join(",")}`,
      `/ip dhcp-server matcher add name=${name} server=all code=${code} matching-type=substring value="${value}" option-set=${name}`,
    ]),
  ];
}

export function routerOs(announcement: Announcement): string[] {
  const { domain, boot } = announcement;
  const options = dhcpOptions(announcement);
  const names = options.map(({ code }) => `answerback-${code}`);
  return [
    "# For the terminal of RouterOS 7. [find] means every DHCP network, and replaces its option set:",
    "# write [find address=NETWORK/PREFIX] to change just one.",
    ...options.map(
      ({ code, value }) => `/ip dhcp-server option add name=answerback-${code} code=${code} value="s'${value}'"`,
    ),
    `/ip dhcp-server option sets add name=answerback options=${names.join(",")}`,
    "/ip dhcp-server network set [find] dhcp-option-set=answerback",
    ...(domain ? txtRecords(announcement, domain) : []).map(
      ([name, text]) => `/ip dns static add type=TXT name=${name} text="${text}"`,
    ),
    ...(boot ? routerOsBoot(boot, names) : []),
  ];
}
