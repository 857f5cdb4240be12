const MAC_FORMS = /^(?:[0-9a-f]{2}([:-]?)[0-9a-f]{2}(?:\1[0-9a-f]{2}){4}|[0-9a-f]{4}(?:\.[0-9a-f]{4}){2})$/;

/** A MAC with colons, dashes, Cisco's dots or no separator, in any case, as `aa:bb:cc:dd:ee:ff`. */
export function parseMac(text: string): string | undefined {
  const mac = text.trim().toLowerCase();
  if (!MAC_FORMS.test(mac)) return undefined;
  return mac[2] === ":" ? mac : mac.replace(/[.-]/g, "").replace(/..(?!$)/g, "$&:");
}

/** The value of udev's `ID_NET_NAME_MAC` for an Ethernet NIC, from a result of `parseMac`. */
export function macName(mac: string): string {
  return `enx${mac.replaceAll(":", "")}`;
}
