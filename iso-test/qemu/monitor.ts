import type { Socket } from "node:net";
import { createInterface } from "node:readline";
import { failure } from "../../schemas/diagnostic.js";

interface Message {
  id?: number;
  return?: unknown;
  error?: { desc: string };
  event?: string;
  data?: { reason?: string };
}

/** A client of QEMU's machine protocol, QMP. */
export class Monitor {
  private readonly waiting = new Map<number, (reply: Message) => void>();
  private count = 0;

  constructor(
    private readonly socket: Socket,
    onShutdown: (reason: string) => void,
  ) {
    createInterface({ input: socket })
      .on("error", () => socket.destroy())
      .on("line", (line) => {
        // QEMU can be ended in the middle of a line.
        if (!line.endsWith("}")) return;
        const message: Message = JSON.parse(line);
        if (message.event === "SHUTDOWN") onShutdown(message.data?.reason ?? "");
        this.waiting.get(message.id ?? -1)?.(message);
      });
    socket.on("close", () => {
      for (const settle of this.waiting.values()) settle({ error: { desc: "it has ended" } });
    });
  }

  async execute<Result>(command: string, args: object = {}): Promise<Result> {
    const id = this.count++;
    const reply = await new Promise<Message>((settle) => {
      if (this.socket.destroyed) return settle({ error: { desc: "it has ended" } });
      this.waiting.set(id, settle);
      this.socket.write(`${JSON.stringify({ execute: command, arguments: args, id })}\n`);
    });
    this.waiting.delete(id);
    if (reply.error) throw failure("qemu-failed", `QEMU refused ${command}: ${reply.error.desc}`);
    return reply.return as Result;
  }

  /** Runs a command of the human monitor that prints only when it fails. */
  async executeSilent(line: string): Promise<void> {
    const said = (await this.execute<string>("human-monitor-command", { "command-line": line })).trim();
    if (said) throw failure("qemu-failed", `QEMU refused ${line}: ${said}`);
  }
}
