import { InvalidArgumentError } from "commander";
import { MAX_SECONDS } from "../suite/definition.js";

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function seconds(text: string): number {
  const value = Number(text);
  if (!(value > 0 && value <= MAX_SECONDS)) throw new InvalidArgumentError(`Give up to ${MAX_SECONDS} seconds.`);
  return value;
}
