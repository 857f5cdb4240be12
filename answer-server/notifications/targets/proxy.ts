import { cidrContains, parseAddress, parseCidr } from "../../../schemas/address.js";

/** `[http://][USER:PASSWORD@]HOST[:PORT]`. Without a port it is 1080, as in Proxmox and curl. */
export function parseProxy(text: string): URL | undefined {
  const written = text.includes("://") ? text : `http://${text}`;
  if (!/^https?:/i.test(written) || !URL.canParse(written)) return undefined;
  const url = new URL(written);
  if (url.protocol === "http:" && !/:\d+\/?$/.test(written)) url.port = "1080";
  return url;
}

function isExempt({ hostname, port, protocol }: URL, entry: string): boolean {
  const host = hostname.replace(/^\[|\]$/g, "");
  const [address, network] = [parseAddress(host), parseCidr(entry)];
  if (address && network) return cidrContains(network, address);
  const domain = entry.toLowerCase().replace(/^\*?\./, "");
  const names = [host, hostname, `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`];
  return entry === "*" || names.some((name) => name === domain || name.endsWith(`.${domain}`));
}

/** The proxy for `url`: the site's, else the environment's, and none for the hosts in `no_proxy`. */
export function proxyFor(url: URL, configured: string | undefined, env: NodeJS.ProcessEnv): URL | undefined {
  const read = (name: string): string | undefined => env[name] || env[name.toUpperCase()];
  const text = configured || (url.protocol === "https:" && read("https_proxy")) || read("http_proxy");
  const exemptions = read("no_proxy")?.split(/[\s,]+/) ?? [];
  if (!text || exemptions.some((entry) => entry && isExempt(url, entry))) return undefined;
  const proxy = parseProxy(text);
  if (!proxy) throw new Error("the proxy setting is not of the form [http://][USER:PASSWORD@]HOST[:PORT]");
  return proxy;
}
