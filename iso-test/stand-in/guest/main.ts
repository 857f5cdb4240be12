// The stand-in's program, which runs inside the virtual machine.
import { readFileSync } from "node:fs";
import { asFailure } from "../../../fetch-answer/files.js";
import { describeMachine } from "./describe.js";
import { fetchAnswer, log } from "./fetch.js";
import { install } from "./install.js";

async function main([step, ...args]: string[]): Promise<void> {
  try {
    if (step === "describe") await describeMachine();
    else if (step === "fetch") process.stdout.write(await fetchAnswer(args));
    else await install(readFileSync(0));
  } catch (thrown) {
    if (step === "fetch") log("ERROR", asFailure(thrown).message);
    else console.error(asFailure(thrown).message);
    process.exitCode = 1;
  }
}

void main(process.argv.slice(2));
