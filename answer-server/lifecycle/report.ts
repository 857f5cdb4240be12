// The webhook that an installer posts when it has finished. Any field may be missing, a placeholder or of another type.
import { isTable, type Table } from "../../schemas/values.js";
import { hostOf } from "../site/reservations.js";

const MAX_DEVICES = 512;
const MAX_TEXT = 256;
const HOST_KEY = /^((?:ssh|ecdsa|sk)-[\w@.-]{1,60} [A-Za-z0-9+/]{16,4096}={0,2})(?: |$)/;
const HOST_NAME = /^[A-Za-z0-9][A-Za-z0-9.-]{0,252}$/;

export interface Report {
  fqdn?: string;
  /** Of the management NIC, without its prefix. */
  address?: string;
  version?: string;
  kernel?: string;
  bootMode?: string;
  filesystem?: string;
  cpu?: string;
  disks: { name?: string; size?: number; model?: string; serial?: string; boot: boolean }[];
  nics: { name?: string; mac?: string; address?: string; management: boolean }[];
  /** Each as `TYPE BASE64`. */
  hostKeys: string[];
}

const table = (value: unknown): Table => (isTable(value) ? value : {});
const text = (value: unknown): string | undefined =>
  typeof value === "string" && value ? value.slice(0, MAX_TEXT) : undefined;
const tables = (value: unknown): Table[] => (Array.isArray(value) ? value.slice(0, MAX_DEVICES).filter(isTable) : []);

/** Keeps only the fields that it knows, so the body's `token` is never stored. */
export function readReport(value: unknown): Report {
  const body = table(value);
  const disks = tables(body.disks).map((disk) => {
    const { DEVNAME, ID_MODEL, ID_SERIAL_SHORT, ID_SERIAL } = table(disk["udev-properties"]);
    const size = typeof disk.size === "number" ? disk.size : undefined;
    return {
      name: text(DEVNAME),
      size,
      model: text(ID_MODEL),
      serial: text(ID_SERIAL_SHORT ?? ID_SERIAL),
      boot: disk["is-bootdisk"] === true,
    };
  });
  const nics = tables(body["network-interfaces"]).map((nic) => ({
    name: text(nic.name ?? table(nic["udev-properties"]).ID_NET_NAME),
    mac: text(nic.mac),
    address: text(nic.address),
    management: nic["is-management"] === true,
  }));
  const keys = Object.values(table(body["ssh-public-host-keys"])).slice(0, 8);
  return {
    fqdn: HOST_NAME.exec(text(body.fqdn) ?? "")?.[0],
    address: hostOf(nics.find(({ management }) => management)?.address),
    version: text(table(body.product).version),
    kernel: text(table(body["kernel-version"]).release),
    bootMode: text(table(body["boot-info"]).mode),
    filesystem: text(body.filesystem),
    cpu: text(table(body["cpu-info"]).model),
    disks,
    nics,
    hostKeys: keys.flatMap((key) => (typeof key === "string" && HOST_KEY.exec(key.trim())?.[1]) || []),
  };
}
