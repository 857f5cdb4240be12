import { isIPv4 } from "node:net";
import { messageOf } from "../../schemas/diagnostic.js";
import { addressOption, OPTION, textOption } from "../dhcp/codec.js";
import { errorCode } from "../files.js";
import type { Discovery } from "./advertisement.js";
import { inform } from "./inform.js";
import { readLeases } from "./leases.js";
import { type AddressedLink, addressedLinks } from "./links.js";

/** Options 250 and 251, as the DHCP servers on one link give them now. Never rejects. */
async function askDhcp(link: AddressedLink, server?: string): Promise<Discovery> {
  try {
    const reply = await inform(link, server && isIPv4(server) ? server : undefined);
    if (!reply) return { notes: [`no DHCP server replied on ${link.name}`] };
    const replier = ["the DHCP server", addressOption(reply, OPTION.serverId), "on", link.name]
      .filter(Boolean)
      .join(" ");
    const url = textOption(reply, OPTION.answerUrl);
    if (!url) return { notes: [`${replier} has no option 250`] };
    return { found: { url, fingerprint: textOption(reply, OPTION.answerFingerprint), source: replier }, notes: [] };
  } catch (thrown) {
    const cause = errorCode(thrown) === "EACCES" ? "only root may use port 68" : messageOf(thrown);
    return { notes: [`cannot ask DHCP on ${link.name}: ${cause}`] };
  }
}

/** Options 250 and 251 from the newest lease of a link, or else from asking on every link that has an address. */
export async function discoverByDhcp(): Promise<Discovery> {
  const leases = readLeases();
  for (const { link, url, fingerprint } of leases) {
    if (url) return { found: { url, fingerprint, source: `the DHCP lease of ${link}` }, notes: [] };
  }
  const links = addressedLinks("IPv4");
  if (links.length === 0) return { notes: ["no link has an IPv4 address"] };
  const results = await Promise.all(
    links.map((link) => askDhcp(link, leases.find((lease) => lease.link === link.name)?.server)),
  );
  return { found: results.find(({ found }) => found)?.found, notes: results.flatMap(({ notes }) => notes) };
}
