/** One measured figure. A figure with a target makes `npm run bench` fail when it misses. */
export interface Figure {
  name: string;
  value: number;
  unit: "×" | "MB" | "requests/s";
  target?: { atMost: number } | { atLeast: number };
  /** The raw numbers behind it, such as "61 ms against 42 ms". */
  detail: string;
}

/** Each `bench/NAME.bench.ts` exports one as `measure`. `folder` is empty, and is removed afterwards. */
export type Measure = (folder: string) => Promise<Figure[]>;

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? Number.NaN;
}

export async function milliseconds(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** The median of each contestant's samples. They take turns, so that a noisy moment hits all alike. */
export async function takeTurns<Name extends string>(
  rounds: number,
  contestants: Record<Name, () => Promise<number>>,
): Promise<Record<Name, number>> {
  const runs = Object.entries<() => Promise<number>>(contestants).map(([name, sample]) => ({
    name,
    sample,
    values: [] as number[],
  }));
  for (let round = 0; round < rounds; round++) {
    for (const { sample, values } of runs) values.push(await sample());
  }
  return Object.fromEntries(runs.map(({ name, values }) => [name, median(values)])) as Record<Name, number>;
}
