/** Shares one `make` among all who ask for a key. It forgets failures, and beyond `limit` keys the least used. */
export function createMemo<Value>(limit: number): (key: string, make: () => Promise<Value>) => Promise<Value> {
  const entries = new Map<string, Promise<Value>>();
  return (key, make) => {
    const entry =
      entries.get(key) ??
      make().catch((thrown) => {
        entries.delete(key);
        throw thrown;
      });
    entries.delete(key);
    entries.set(key, entry);
    if (entries.size > limit) entries.delete(entries.keys().next().value as string);
    return entry;
  };
}
