import { readLimited } from "../../fetch-answer/files.js";
import { failure, messageOf } from "../../schemas/diagnostic.js";
import { decodeText } from "../../schemas/text.js";
import { type MachineRequest, readRequestBody } from "../answering/request.js";
import { Refusal } from "../refusal.js";

export function readRequestFile(path: string): MachineRequest {
  const { text } = decodeText(readLimited(path));
  try {
    return { ...readRequestBody(JSON.parse(text)), source: "" };
  } catch (thrown) {
    const cause = thrown instanceof Refusal ? messageOf(thrown).replace(/;[^;]*$/, "") : "this is not JSON";
    throw failure("bad-request", cause, "save the output of `answerback system-info` on the machine", path);
  }
}
