const HASH_FORMS = [
  /^\$6\$(?:rounds=\d+\$)?[^$:\s]{0,16}\$[./\w]{86}$/,
  /^\$5\$(?:rounds=\d+\$)?[^$:\s]{0,16}\$[./\w]{43}$/,
  /^\$g?y\$[./\w]+\$[./\w]*\$[./\w]{43}$/,
  /^\$7\$[./\w]{11,}\$[./\w]{43}$/,
  /^\$2[abxy]\$\d\d\$[./\w]{53}$/,
  /^\$1\$[^$:\s]{0,8}\$[./\w]{22}$/,
];
const KEY_AND_DATA = /(?:^|\s)((?:ssh|ecdsa|sk)-[\w@.-]{1,60})[ \t]+([A-Za-z0-9+/]+={0,2})(?:\s|$)/;
/** The fewest length-prefixed fields that follow the type in a key's data. */
const KEY_FIELDS: Record<string, number> = { "ssh-ed25519": 1, "ssh-dss": 4 };

/** Whether this is a whole crypt(3) hash of a kind that Debian can check. */
export function isPasswordHash(text: string): boolean {
  return HASH_FORMS.some((form) => form.test(text));
}

/** Whether this is a whole line of `authorized_keys`: its data decodes, names the same type, and is not cut short. */
export function isPublicKey(line: string): boolean {
  const [, type, base64 = ""] = KEY_AND_DATA.exec(line) ?? [];
  if (!type || base64.length % 4 !== 0) return false;
  const data = Buffer.from(base64, "base64");
  if (data.toString("latin1", 4, 4 + type.length) !== type) return false;
  if (type.includes("-cert-")) return true;
  let fields = 0;
  let at = 0;
  for (; at + 4 <= data.length; fields++) at += 4 + data.readUInt32BE(at);
  return at === data.length && fields > (KEY_FIELDS[type] ?? 2);
}
