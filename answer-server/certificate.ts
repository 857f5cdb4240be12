import { createPrivateKey, randomBytes, webcrypto, X509Certificate } from "node:crypto";
import { existsSync, linkSync, rmSync } from "node:fs";
import { isIP } from "node:net";
import { OWNER_ONLY, writeAtomically } from "../assistant/atomic-file.js";
import { errorCode, readLimited } from "../fetch-answer/files.js";
import { failure } from "../schemas/diagnostic.js";

export interface Certificate {
  cert: Buffer;
  key: Buffer;
  /** SHA-256, as openssl prints it. */
  fingerprint: string;
  expiresAt: number;
}

const DAY_MS = 86_400_000;
/** ISOs carry the fingerprint, so a new certificate means preparing them all again. */
const LIFETIME_DAYS = 7300;

function parsePem<Value>(path: string, what: string, parse: (pem: Buffer) => Value): [Buffer, Value] {
  const pem = readLimited(path);
  try {
    return [pem, parse(pem)];
  } catch {
    throw failure(
      "bad-certificate",
      `this holds no ${what} in PEM form`,
      "convert it with openssl; a key must have no passphrase",
      path,
    );
  }
}

export function readCertificate(certPath: string, keyPath: string): Certificate {
  const [cert, leaf] = parsePem(certPath, "certificate", (pem) => new X509Certificate(pem.toString()));
  const [key, privateKey] = parsePem(keyPath, "private key", (pem) => createPrivateKey(pem));
  if (!leaf.checkPrivateKey(privateKey)) {
    throw failure(
      "bad-certificate",
      `this key does not belong to ${certPath}`,
      "put the server's own certificate first in that file",
      keyPath,
    );
  }
  return { cert, key, fingerprint: leaf.fingerprint256, expiresAt: Date.parse(leaf.validTo) };
}

/** A key and a self-signed certificate for these host names and addresses, as one PEM text. */
export async function selfSign(hosts: readonly string[], days: number = LIFETIME_DAYS): Promise<string> {
  await import("reflect-metadata");
  const x509 = await import("@peculiar/x509");
  const algorithm = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
  const keys = await webcrypto.subtle.generateKey(algorithm, true, ["sign", "verify"]);
  const names = [...new Set(hosts)].map((value) => ({ type: isIP(value) ? ("ip" as const) : ("dns" as const), value }));
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    serialNumber: `01${randomBytes(15).toString("hex")}`,
    name: "CN=Answerback",
    notBefore: new Date(Date.now() - DAY_MS),
    notAfter: new Date(Date.now() + days * DAY_MS),
    signingAlgorithm: algorithm,
    keys,
    extensions: [
      new x509.SubjectAlternativeNameExtension(names),
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
    ],
  });
  const key = x509.PemConverter.encode(await webcrypto.subtle.exportKey("pkcs8", keys.privateKey), "PRIVATE KEY");
  return `${certificate.toString("pem")}\n${key}\n`;
}

/** Reads the file that holds key and certificate, and makes it first if there is none. */
export async function lastingCertificate(path: string, hosts: readonly string[]): Promise<Certificate> {
  if (!existsSync(path)) {
    const draft = `${path}.${randomBytes(6).toString("hex")}`;
    await writeAtomically(draft, await selfSign(hosts), OWNER_ONLY);
    try {
      // Unlike a rename, a link fails if another process was first, so that both end up with one certificate.
      linkSync(draft, path);
    } catch (thrown) {
      if (errorCode(thrown) !== "EEXIST") throw thrown;
    } finally {
      rmSync(draft);
    }
  }
  return readCertificate(path, path);
}
