// Whether a column's title was meant as a known name. Both come in lower case, without punctuation.
import { distance } from "fastest-levenshtein";

/** Titles in their own right, though one slip away from `size`, `date`, `mac` and the like. */
const ORDINARY = /^(site|side|data|maps?|max|isp|ids|core|last|lan|line|cached|plane|uses|used|title|ground)$/;
/** What says no more about a column than its name does, as in `vlan tag` and `ipv4`. */
const FILLER = /^(s|id|no|nr|num|number|name|tag|addr|address|v?[46](addr|address)?)$/;

export function isNearMiss(title: string, words: readonly string[]): boolean {
  const name = words.join("");
  if (name.length < 2 || ORDINARY.test(title)) return false;
  if (title.startsWith(name) && FILLER.test(title.slice(name.length))) return true;
  return isShortened(title, name, words.at(-1)!) || isMistyped(title, name);
}

/** `mac addr` and `grp`, but not `content` for `content type`. */
function isShortened(title: string, name: string, lastWord: string): boolean {
  if (name.startsWith(title)) return title.length >= Math.max(4, name.length - lastWord.length + 3);
  return title.length >= 3 && title === name.replace(/\B[aeiou]/g, "");
}

function isMistyped(title: string, name: string): boolean {
  if (Math.abs(title.length - name.length) > 2) return false;
  let at = 0;
  while (at < name.length && title[at] === name[at]) at++;
  if (title === name.slice(0, at) + name.charAt(at + 1) + name.charAt(at) + name.slice(at + 2)) return true;
  // Another first letter mostly makes another word: `host` and `cost`, `plan` and `vlan`.
  if (at === 0) return name.length > 4 && title === name.slice(1);
  const length = Math.min(title.length, name.length);
  return length >= 3 && distance(title, name) <= (length >= 8 ? 2 : 1);
}
