/** Whether an installer can use this text as it stands: 32 bytes in hex, with or without colons. */
export function isFingerprint(text: string): boolean {
  return /^[0-9a-f]{64}$/i.test(text.replaceAll(":", ""));
}

/**
 * A SHA-256 fingerprint as people paste it, also with openssl's `sha256 Fingerprint=` in front.
 * The result is in upper case with colons, like `X509Certificate.fingerprint256`.
 */
export function parseFingerprint(text: string): string | undefined {
  const digits = text.replace(/[\s:]/g, "").replace(/^sha2?-?256(fingerprint)?=?/i, "");
  return isFingerprint(digits) ? digits.toUpperCase().replace(/..(?!$)/g, "$&:") : undefined;
}

export const FINGERPRINT_HINT = "use the 32 bytes that `openssl x509 -noout -fingerprint -sha256 -in CERT` prints";
