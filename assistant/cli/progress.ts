const WIDTH = 30;
const CLEAR_LINE = "\r\x1b[K";

export interface Progress {
  update(done: number): void;
  /** Takes the bar off the screen. */
  clear(): void;
}

/** A bar on standard error, if that is a terminal. It leaves the keyboard alone, so Ctrl-C stays a signal. */
export function progressBar(label: string, total: number): Progress {
  const isShown = process.stderr.isTTY && process.env.TERM !== "dumb";
  let shown: number | undefined;
  return {
    update(done: number): void {
      const percent = Math.floor((done / total) * 100);
      if (!isShown || percent === shown) return;
      shown = percent;
      const bar = "#".repeat(Math.round((percent / 100) * WIDTH)).padEnd(WIDTH, "-");
      process.stderr.write(`${CLEAR_LINE}${label} [${bar}] ${percent}%`);
    },
    clear(): void {
      if (shown !== undefined) process.stderr.write(CLEAR_LINE);
    },
  };
}
