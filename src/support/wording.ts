// Small pieces of messages.
import { unique } from "./maps.js";

const MOST_LISTED = 6;

/** `1 switch`, `2 switches`. */
export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

export function listed(names: readonly string[]): string {
  const all = unique(names);
  const shown = all.slice(0, MOST_LISTED).join(", ");
  return all.length > MOST_LISTED ? `${shown} and ${all.length - MOST_LISTED} more` : shown;
}

/** Users' text as a message shows it. */
export function quoted(text: string): string {
  return `\`${(text.length > 60 ? `${text.slice(0, 57)}...` : text).replace(/\p{Cc}/gu, " ")}\``;
}

export function formatRange({ first, last }: { first: number; last: number }, between: string): string {
  return first === last ? `${first}` : `${first}${between}${last}`;
}
