// What the tests of the fetch agent share.
import { onTestFinished } from "vitest";
import { createLog } from "../fetch-answer/log.js";
import { Failure } from "../schemas/diagnostic.js";
import { openStub } from "./stub-server.js";

export async function stub(...args: Parameters<typeof openStub>) {
  const server = await openStub(...args);
  onTestFinished(server.close);
  return server;
}

export function memoryLog() {
  const lines: string[] = [];
  return { ...createLog((line) => lines.push(line)), text: () => lines.join("") };
}

/** The `Failure` with which `work` ends. */
export async function failureOf(work: () => unknown) {
  try {
    await work();
  } catch (thrown) {
    if (thrown instanceof Failure) return thrown;
    throw thrown;
  }
  throw new Error("it did not fail");
}
