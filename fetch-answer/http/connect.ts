// Opens the connection for a request. A TLS socket is handed over only once its certificate has been accepted.
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { connect as connectTcp, isIP, type Socket } from "node:net";
import { connect as connectTls, type TLSSocket } from "node:tls";
import { failure } from "../../schemas/diagnostic.js";

const ROOT_BUNDLES = ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

/** Node.js trusts its built-in roots, not the system's; they serve only where the system has no bundle. */
function systemRoots(): Buffer[] | undefined {
  const { SSL_CERT_FILE, NODE_EXTRA_CA_CERTS } = process.env;
  const bundle = [SSL_CERT_FILE, ...ROOT_BUNDLES].find((path) => path && existsSync(path));
  if (!bundle) return undefined;
  return [bundle, NODE_EXTRA_CA_CERTS].flatMap((path) => (path && existsSync(path) ? [readFileSync(path)] : []));
}

/** The SHA-256 of the leaf certificate, and the pin, in one spelling. */
function withColons(fingerprint: string): string {
  return fingerprint
    .replaceAll(":", "")
    .toUpperCase()
    .replace(/..(?!$)/g, "$&:");
}

function checkCertificate(socket: TLSSocket, url: URL, pin: string | undefined): string {
  const presented = socket.getPeerX509Certificate()?.fingerprint256 ?? "none";
  if (pin !== undefined && presented !== withColons(pin)) {
    throw failure(
      "fingerprint-mismatch",
      `the certificate of ${url.host} has the fingerprint ${presented}, but ${withColons(pin)} is pinned; nothing was sent`,
      "if the server's certificate was replaced, pin the new fingerprint; if not, another machine answers at this address",
    );
  }
  if (pin === undefined && !socket.authorized) {
    throw failure(
      "untrusted-certificate",
      `the certificate of ${url.host} is not trusted (${socket.authorizationError}); its fingerprint is ${presented}`,
      "compare that fingerprint with the server's own and pin it, or use a certificate for this name from a trusted authority; check this machine's clock too",
    );
  }
  return presented;
}

/** With a pin, name, issuer and dates are not checked. `signal` destroys the socket, also later. */
export async function openConnection(
  url: URL,
  pin: string | undefined,
  signal: AbortSignal,
): Promise<{ socket: Socket; fingerprint?: string }> {
  const secure = url.protocol === "https:";
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const target = { host, port: Number(url.port || (secure ? 443 : 80)) };
  const socket = secure
    ? connectTls({
        ...target,
        ...(isIP(host) ? {} : { servername: host }),
        ca: pin === undefined ? systemRoots() : [],
        // Judged below, where a refusal can show the fingerprint.
        rejectUnauthorized: false,
      })
    : connectTcp(target);
  signal.addEventListener("abort", () => socket.destroy(signal.reason), { once: true });
  // Whoever waits on the socket gets its errors; one between two waits must not end the process.
  socket.on("error", () => {});
  await once(socket, secure ? "secureConnect" : "connect");
  return secure ? { socket, fingerprint: checkCertificate(socket as TLSSocket, url, pin) } : { socket };
}
