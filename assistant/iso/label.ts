import { type Diagnostic, error, warning } from "../../schemas/diagnostic.js";
import { DEFAULT_PARTITION_LABEL } from "../../schemas/mode-file.js";
import { quote } from "../../schemas/suggest.js";
import { LABEL_LENGTH } from "./fat.js";

const HINT = `use up to ${LABEL_LENGTH} letters, digits, dashes and underscores, such as ${DEFAULT_PARTITION_LABEL}`;

/** For the label of a FAT filesystem. Windows and fsck accept no other characters. */
export function checkFatLabel(label: string): Diagnostic[] {
  if (label.length > LABEL_LENGTH) {
    const message = `the label ${quote(label)} has ${label.length} characters, and a FAT label holds ${LABEL_LENGTH}`;
    return [error("invalid-label", [], message, HINT)];
  }
  const isValid = /^[\w!#$%&'()@^`{}~ -]+$/.test(label) && label.trim() === label;
  return isValid ? [] : [error("invalid-label", [], `${quote(label)} cannot be a FAT label`, HINT)];
}

/** For the label that an ISO looks for, which may be that of any filesystem. */
export function checkSoughtLabel(label: string): Diagnostic[] {
  if (label.trim() === "" || /\p{Cc}/u.test(label)) {
    return [error("invalid-label", [], `${quote(label)} cannot be a partition label`, HINT)];
  }
  return checkFatLabel(label).map(({ message }) =>
    warning("label-not-fat", [], message, "use another filesystem for the partition, such as ext4, or another label"),
  );
}
