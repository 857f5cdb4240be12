import { readFileSync } from "node:fs";
import { createSecureContext, rootCertificates, type SecureContext } from "node:tls";

const SYSTEM_BUNDLES = ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

const contexts = new Map<string, SecureContext>();

function readBundle(path: string | undefined): string | undefined {
  try {
    return path ? readFileSync(path, "utf8") : undefined;
  } catch {
    return undefined;
  }
}

/** The system's certificate authorities, where admins put their own. Node.js alone trusts only those built into it. */
export function systemTrust(): SecureContext {
  const { SSL_CERT_FILE: chosen, NODE_EXTRA_CA_CERTS: extra } = process.env;
  const key = `${chosen}\0${extra}`;
  let context = contexts.get(key);
  if (!context) {
    const system = (chosen ? [chosen] : SYSTEM_BUNDLES).map(readBundle).find(Boolean);
    const ca = [...(system ? [system] : rootCertificates), readBundle(extra) ?? ""].filter(Boolean);
    context = createSecureContext({ ca });
    contexts.set(key, context);
  }
  return context;
}
