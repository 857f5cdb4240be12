/** Longer lines are broken, so that a guest that never ends one cannot fill the memory. */
const MAX_LINE = 64 * 1024;
// biome-ignore lint/suspicious/noControlCharactersInRegex: the escape character is what this looks for
const ESCAPE_SEQUENCE = /\x1b(?:\[[0-?]{0,32}[@-~]|[0-Z\\-~])/g;

/** Turns what a serial port sends into plain lines, with no control character that could drive a terminal. */
export class SerialLines {
  private partial = "";

  constructor(private readonly onLine: (line: string) => void) {}

  push(text: string): void {
    const lines = (this.partial + text).split("\n");
    this.partial = lines.pop() ?? "";
    for (const line of lines) this.onLine(plainText(line));
    if (this.partial.length > MAX_LINE) this.flush();
  }

  /** The line that is not yet ended, such as a prompt. */
  get pending(): string {
    return plainText(this.partial);
  }

  flush(): void {
    if (this.partial) this.push("\n");
  }
}

/** A line without colours, cursor movements and other control characters. */
export function plainText(line: string): string {
  return line.replace(ESCAPE_SEQUENCE, "").replace(/[^\P{Cc}\t]/gu, "");
}
