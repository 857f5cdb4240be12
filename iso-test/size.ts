export const SIZE_HINT = "write a number and a unit, such as 32G (binary) or 480GB (decimal)";

/** Bytes, from `32G` or `32 GiB` (powers of 1024) or `480GB` (powers of 1000). A bare number would be a guess. */
export function parseSize(text: string): number | undefined {
  const [, number, prefix, suffix] = /^(\d{1,16}(?:\.\d{1,16})?) ?(?:([KMGT])(iB|B)?|B)$/i.exec(text) ?? [];
  const power = prefix ? "KMGT".indexOf(prefix.toUpperCase()) + 1 : 0;
  const bytes = Math.round(Number(number) * (suffix?.length === 1 ? 1000 : 1024) ** power);
  return Number.isSafeInteger(bytes) && bytes > 0 ? bytes : undefined;
}
