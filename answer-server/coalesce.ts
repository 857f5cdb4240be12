/**
 * Turns a function of many items into a function of one. Calls that arrive together, or while a batch is running,
 * share the next batch. This is how many requests share one commit. `run` returns one result per item, in order.
 */
export function coalesce<Item, Result>(
  run: (items: Item[]) => Promise<Result[]>,
  maxBatch = 256,
): (item: Item) => Promise<Result> {
  const waiting: { item: Item; resolve(result: Result): void; reject(thrown: unknown): void }[] = [];
  let running = false;

  async function runBatch(): Promise<void> {
    const batch = waiting.splice(0, maxBatch);
    try {
      const results = await run(batch.map(({ item }) => item));
      for (const [index, { resolve }] of batch.entries()) resolve(results[index] as Result);
    } catch (thrown) {
      for (const { reject } of batch) reject(thrown);
    }
    running = waiting.length > 0;
    if (running) setImmediate(runBatch);
  }

  return (item) =>
    new Promise((resolve, reject) => {
      waiting.push({ item, resolve, reject });
      if (!running) setImmediate(runBatch);
      running = true;
    });
}
