import { Cell } from "../cell.js";

export interface Draft {
  text: string;
  /** Of the file that the edit began with; null for a new one. */
  version: string | null;
}

/** Unsaved edits by profile. They outlast a visit to another page, and are never stored: they may hold a password. */
export const drafts = new Cell<ReadonlyMap<string, Draft>>(new Map());

export function setDraft(name: string, draft: Draft | undefined): void {
  const changed = new Map(drafts.value);
  if (draft) changed.set(name, draft);
  else changed.delete(name);
  drafts.value = changed;
}

addEventListener("beforeunload", (event) => {
  if (drafts.value.size > 0) event.preventDefault();
});
