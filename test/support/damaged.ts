import fc from "fast-check";

const SCRAPS = [
  ..."\n\t ,;:\"'[]{}()<>&*#-./\\?0é",
  ...[
    "",
    "-1",
    "1e999",
    "99999999999999999999",
    "0x",
    "null",
    "__proto__",
    "constructor",
    "<<",
    "$(x)",
    "\u2028",
    "😀",
  ],
];

/** One of the samples, with up to four pieces of it replaced by scraps or by other pieces. */
export function damaged(samples: readonly string[]) {
  const offset = fc.noBias(fc.nat(10_000));
  const edit = fc.tuple(offset, fc.nat(12), fc.oneof(fc.constantFrom(...SCRAPS), offset));
  return fc.tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 4 })).map(([sample, edits]) =>
    edits.reduce((text, [at, length, scrap]) => {
      const start = at % (text.length + 1);
      const piece = typeof scrap === "string" ? scrap : sample.slice(scrap % sample.length).slice(0, 12);
      return text.slice(0, start) + piece + text.slice(start + length);
    }, sample),
  );
}
