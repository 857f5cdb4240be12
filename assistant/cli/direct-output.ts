// In the precompiled `validate-answer`, the build puts these in place of `process.stdout` and `process.stderr`.
// On a pipe those load the stream and socket modules, which adds a tenth to the command's time.
import { writeSync } from "node:fs";
import { errorCode } from "../../fetch-answer/files.js";

interface Output {
  write(text: string): void;
  on(event: "error", listener: (thrown: unknown) => void): void;
}

function directOutput(descriptor: number): Output {
  let onError: ((thrown: unknown) => void) | undefined;
  return {
    write(text) {
      const bytes = Buffer.from(text);
      for (let done = 0; done < bytes.length; ) {
        try {
          done += writeSync(descriptor, bytes, done);
        } catch (thrown) {
          // A non-blocking pipe is full until its reader catches up.
          if (errorCode(thrown) === "EAGAIN") Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
          // As with a stream, the listener hears of it later, when the exit status is settled.
          else return void setImmediate(() => onError?.(thrown));
        }
      }
    },
    on(_event, listener) {
      onError = listener;
    },
  };
}

const stdout = directOutput(1);
const stderr = directOutput(2);

export { stderr as "process.stderr", stdout as "process.stdout" };
