import { networkInterfaces } from "node:os";

/** A link that is up, with one of its addresses. */
export interface AddressedLink {
  name: string;
  mac: string;
  address: string;
}

const SELF_ASSIGNED = /^(169\.254\.|fe80:)/;

/** Leaves out loopback and self-assigned addresses, such as that of a BMC's USB link. */
export function addressedLinks(family: "IPv4" | "IPv6"): AddressedLink[] {
  return Object.entries(networkInterfaces()).flatMap(([name, addresses = []]) =>
    addresses
      .filter((entry) => entry.family === family && !entry.internal && !SELF_ASSIGNED.test(entry.address))
      .slice(0, 1)
      .map(({ mac, address }) => ({ name, mac, address })),
  );
}
