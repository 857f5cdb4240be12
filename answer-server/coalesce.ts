const MAX_GATHER_MS = 20;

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

  /** Node.js accepts one connection per turn of its loop, so a burst arrives one by one: wait while it does. */
  function gather(seen = 0, until = performance.now() + MAX_GATHER_MS): void {
    const isGrowing = waiting.length > seen && waiting.length < maxBatch && performance.now() < until;
    if (isGrowing) setImmediate(gather, waiting.length, until);
    else void runBatch();
  }

  async function runBatch(): Promise<void> {
    const batch = waiting.splice(0, maxBatch);
    try {
      const results = await run(batch.map(({ item }) => item));
      for (const [index, { resolve }] of batch.entries()) resolve(results[index] as Result);
    } catch (thrown) {
      for (const { reject } of batch) reject(thrown);
    }
    running = waiting.length > 0;
    if (running) setImmediate(gather);
  }

  return (item) =>
    new Promise((resolve, reject) => {
      waiting.push({ item, resolve, reject });
      if (!running) setImmediate(gather);
      running = true;
    });
}
