import { remember } from "../../support/maps.js";
import { RESERVED } from "../../support/vocabulary.js";
import type { TopologyNode } from "./topology.js";

const LONGEST_NAME = 60;
// Letters that Unicode does not split into a plain letter and an accent.
const PLAIN_LETTERS = new Map(
  Object.entries({ ß: "ss", æ: "ae", Æ: "Ae", œ: "oe", ø: "o", Ø: "O", ł: "l", Ł: "L", đ: "d", Đ: "D", ı: "i" }),
);

/** The nearest text that a policy takes as a name: `São Paulo (2)` gives `Sao_Paulo_2`, and `7` gives `n7`. */
export function asName(text: string): string {
  const isName = /^[a-z_]\w*(-\w+)*$/i;
  let name = text.slice(0, LONGEST_NAME);
  if (!isName.test(name)) {
    name = name
      .normalize("NFKD")
      .replace(/\P{ASCII}/gu, (letter) => PLAIN_LETTERS.get(letter) ?? (/\p{M}/u.test(letter) ? "" : " "))
      .slice(0, LONGEST_NAME)
      .replace(/^\W+|\W+$/g, "")
      .replace(/\W+/g, (gap) => (gap === "-" ? gap : "_"));
  }
  if (RESERVED.includes(name)) return `${name}_`;
  return isName.test(name) ? name : `n${name}`;
}

/** Hands out names, each once. */
export class Names {
  private readonly taken = new Set<string>();
  private readonly lastSuffix = new Map<string, number>();

  /** A text that is a name already keeps it, even where an earlier one would have been changed into it. */
  takeAll(texts: readonly string[]): string[] {
    const kept = texts.map((text) => (asName(text) === text && !this.taken.has(text) ? this.take(text) : undefined));
    return texts.map((text, index) => kept[index] ?? this.take(text));
  }

  take(text: string): string {
    const stem = asName(text);
    let name = stem;
    let suffix = this.lastSuffix.get(stem) ?? 1;
    while (this.taken.has(name)) name = `${stem}_${++suffix}`;
    this.lastSuffix.set(stem, suffix);
    this.taken.add(name);
    return name;
  }
}

/** The label, unless nothing of it would be left in a name. */
export function titleOf({ id, label }: TopologyNode): string {
  return label !== undefined && /[\p{Script=Latin}\d]/u.test(label) ? label : id;
}

/** Pairs that differ only as slips of typing do: in letter case, in the width of letters, or by a closing full stop. */
export function lookAlikes(names: readonly string[]): string[] {
  const firsts = new Map<string, string>();
  return names.flatMap((name) => {
    const first = remember(firsts, name.normalize("NFKC").toLowerCase().replace(/\.$/, ""), () => name);
    return first === name ? [] : [`${first} and ${name}`];
  });
}
