import { createHmac, timingSafeEqual } from "node:crypto";

/** Signs with the site's key. `purpose` keeps a signature made for one use from serving another. */
export interface Signer {
  /** 32 hex digits. */
  sign(purpose: string, text: string): string;
  verify(purpose: string, text: string, signature: string): boolean;
}

export function equalSecrets(a: string, b: string): boolean {
  const [left, right] = [Buffer.from(a), Buffer.from(b)];
  return left.length === right.length && timingSafeEqual(left, right);
}

export function createSigner(key: Buffer): Signer {
  const sign = (purpose: string, text: string): string =>
    createHmac("sha256", key).update(`${purpose}\n${text}`).digest("hex").slice(0, 32);
  return { sign, verify: (purpose, text, signature) => equalSecrets(sign(purpose, text), signature) };
}
