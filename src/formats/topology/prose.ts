// Small pieces of the sentences that say what was assumed or dropped.
import { unique } from "../../support/maps.js";

const MOST_LISTED = 6;

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : plural}`;
}

export function listed(names: readonly string[]): string {
  const all = unique(names);
  const shown = all.slice(0, MOST_LISTED).join(", ");
  return all.length > MOST_LISTED ? `${shown} and ${all.length - MOST_LISTED} more` : shown;
}
