import { addressedLinks } from "../discovery/links.js";
import { displayUrl } from "../http/url.js";
import { keepTrying, NotYet } from "../retry.js";
import {
  checkedFingerprint,
  configuredEndpoint,
  discoveredEndpoint,
  type Endpoint,
  type HttpSettings,
} from "./endpoint.js";
import { checkToken, requestAnswer } from "./exchange.js";
import type { FetchContext, FetchedAnswer } from "./fetched.js";

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;
const NETWORK_PROBLEMS = ["network-error", "no-answer-server"];

/** IPv6 alone gets one attempt first. In an installer, the link that has an address may be the wrong one. */
function needsLease(endpoint: Endpoint | undefined, networkFailed: boolean, { installer }: FetchContext): boolean {
  if (endpoint && LOOPBACK.test(endpoint.url.hostname)) return false;
  if (addressedLinks("IPv4").length > 0) return networkFailed && installer !== undefined;
  return networkFailed || addressedLinks("IPv6").length === 0;
}

/** Finds the server and asks it, until the deadline. A server once found is kept, and with it its pin. */
export function fetchOverHttp(settings: HttpSettings, context: FetchContext): Promise<FetchedAnswer> {
  const { kernel, deadline, log } = context;
  if (settings.fingerprint) checkedFingerprint(settings.fingerprint, settings.source);
  if (settings.token) checkToken(settings.token);
  const announced = (found: Endpoint): Endpoint => {
    log.info(`asking ${displayUrl(found.url)} (${found.description})`);
    if (found.url.protocol === "http:" && !found.fingerprint)
      log.warn(
        `this is plain HTTP: others on the network can read and change the answer${settings.token ? ", and read the token" : ""}`,
      );
    return found;
  };
  const configured = configuredEndpoint(settings, kernel, log);
  let endpoint = configured && announced(configured);
  if (!endpoint) log.info("looking for an answer server in DHCP and DNS");
  let networkFailed = false;

  const attempt = async (): Promise<FetchedAnswer> => {
    if (needsLease(endpoint, networkFailed, context))
      await (await import("../lease-request.js")).requestLease(deadline, log);
    try {
      endpoint ??= announced(await discoveredEndpoint(settings));
      return await requestAnswer(endpoint, settings.token, context);
    } catch (thrown) {
      networkFailed =
        thrown instanceof NotYet && thrown.diagnostics.some(({ code }) => NETWORK_PROBLEMS.includes(code));
      throw thrown;
    }
  };
  return keepTrying(attempt, deadline, log);
}
