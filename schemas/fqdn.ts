import { quote } from "./suggest.js";

const LABEL = /^[a-z0-9](?:[a-z0-9-]*[a-z0-9])?$/i;
const LONGEST_NAME = 253;
const LONGEST_LABEL = 63;

/** Why the installer would refuse this as a fully qualified name, if it would. */
export function fqdnProblem(name: string): string | undefined {
  if (name.length > LONGEST_NAME) return `it is longer than ${LONGEST_NAME} characters`;
  if (name.includes("{{")) return "it holds a template, which only an answer server fills in";
  const labels = name.split(".");
  for (const label of labels) {
    if (label === "") return name ? "it has a dot at an end, or two in a row" : "it is empty";
    if (label.length > LONGEST_LABEL) return `a part is longer than ${LONGEST_LABEL} characters`;
    if (!LABEL.test(label)) return `${quote(label)} may hold only ASCII letters, digits and inner dashes`;
  }
  if (labels.length < 2) return "it has no domain";
  return /^\d+\./.test(name) ? "its host name is all digits" : undefined;
}
