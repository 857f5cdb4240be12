const MASK = "<masked>";
/** Longer secrets are sought in pieces, which bounds the size of an expression. */
const PIECE = 64;
const SHORT_ESCAPES: Record<string, string> = { "\n": "n", "\r": "r", "\t": "t", "\b": "b", "\f": "f" };

function quote(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
}

/** One character as itself, and as URLs, forms, JSON and HTML write it. */
function spellings(character: string): string {
  if (/[A-Za-z0-9]/.test(character)) return character;
  const units = character.split("").map((unit) => `\\\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const forms = [
    Buffer.from(character).toString("hex").replace(/../g, "%(?:25)?$&"),
    units.join(""),
    `\\\\${SHORT_ESCAPES[character] ?? quote(character)}`,
    "&#?\\w{2,8};",
    quote(Buffer.from(character).toString("latin1")),
    ...(character === " " ? ["\\+"] : []),
    quote(character),
  ];
  return `(?:${[...new Set(forms)].join("|")})`;
}

/** Inside a longer text, as in a Basic login, the secret may start at any of three places in a base64 group. */
function base64Forms(bytes: Buffer): string[] {
  const inner = [0, 1, 2].map((shift) =>
    Buffer.concat([Buffer.alloc(shift), bytes])
      .toString("base64")
      .slice(Math.ceil((shift * 4) / 3), Math.floor(((shift + bytes.length) * 4) / 3)),
  );
  const forms = [bytes.toString("base64"), ...inner.filter((form) => form.length >= 4)];
  return forms.flatMap((form) => [form, form.replaceAll("+", "-").replaceAll("/", "_")]);
}

function piecesOf(text: string): string[][] {
  const characters = [...text];
  return Array.from({ length: Math.ceil(characters.length / PIECE) }, (_, index) =>
    characters.slice(Math.max(0, Math.min(index * PIECE, characters.length - PIECE)), (index + 1) * PIECE),
  );
}

/** Replaces each secret in `text`, also where it is URL-encoded, escaped for JSON or HTML, or in base64 or hex. */
export function mask(text: string, secrets: Iterable<string>): string {
  // Marking first and replacing once handles secrets that overlap.
  const hidden = new Uint8Array(text.length);
  for (const secret of secrets) {
    const bytes = Buffer.from(secret);
    const forms = new Set([secret, secret.trim(), bytes.toString("hex"), ...base64Forms(bytes)]);
    for (const piece of [...forms].flatMap(piecesOf)) {
      for (const found of text.matchAll(new RegExp(piece.map(spellings).join(""), "gi")))
        hidden.fill(1, found.index, found.index + found[0].length);
    }
  }
  return text
    .split("")
    .map((unit, index) => (!hidden[index] ? unit : hidden[index - 1] ? "" : MASK))
    .join("");
}
