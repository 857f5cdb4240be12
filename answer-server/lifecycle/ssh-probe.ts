import { connect } from "node:net";

const TIMEOUT_MS = 3000;

/** Whether an SSH server greets at that address. It sends nothing, and never rejects. */
export function speaksSsh(host: string, port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect({ host, port, signal: AbortSignal.timeout(TIMEOUT_MS) });
    socket.once("data", (greeting) => {
      resolve(greeting.includes("SSH-"));
      socket.destroy();
    });
    socket.on("error", () => {}).on("close", () => resolve(false));
  });
}

/** Runs `work` on every item, at most `limit` at once, until `stopping`. */
export async function forEachLimited<Item>(
  items: readonly Item[],
  limit: number,
  stopping: AbortSignal,
  work: (item: Item) => Promise<void>,
): Promise<void> {
  const queue = items.values();
  const worker = async (): Promise<void> => {
    for (const item of queue) if (!stopping.aborted) await work(item);
  };
  await Promise.all(Array.from({ length: limit }, worker));
}
