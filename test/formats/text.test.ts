import fc from "fast-check";
import iconv from "iconv-lite";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Refusal } from "../../src/diagnostics/diagnostic.js";
import { expandPattern } from "../../src/formats/glob.js";
import { memoryFiles } from "../../src/formats/memory-files.js";
import { readText, streamBlocks } from "../../src/formats/text.js";

const whole = (content: Uint8Array | string) => readText(memoryFiles({ a: content }), "a", "a").text;

function streamed(bytes: Uint8Array, size = 7) {
  function* chunks() {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  }
  return [...streamBlocks({ ...memoryFiles({}), chunks }, "a", "a")].flatMap((block) =>
    block.text
      .replace(/\n$/, "")
      .split("\n")
      .map((text, index) => ({ text, firstLine: block.firstLine + index })),
  );
}

const lines = Array.from({ length: 120 }, (_, index) => (index % 9 === 4 ? "" : `café “${index}” €`));
const clean = lines.join("\n");

test.each(
  Object.entries({
    "UTF-8": Buffer.from(clean),
    "a byte-order mark": Buffer.from(`\ufeff${clean}`),
    "UTF-16LE": iconv.encode(clean, "utf16le", { addBOM: true }),
    "UTF-16BE": iconv.encode(clean, "utf16be", { addBOM: true }),
    "UTF-16LE without a mark": iconv.encode(clean, "utf16le"),
    "UTF-16BE without a mark": iconv.encode(clean, "utf16be"),
    "Windows-1252": iconv.encode(clean, "win1252"),
    CRLF: Buffer.from(lines.join("\r\n")),
    CR: Buffer.from(lines.join("\r")),
    "non-breaking spaces": Buffer.from(clean.replaceAll(" ", "\u00a0")),
    gzip: gzipSync(clean),
    "gzip in two members": Buffer.concat([gzipSync(clean.slice(0, 99)), gzipSync(clean.slice(99))]),
    "gzip of UTF-16": gzipSync(iconv.encode(lines.join("\r\n"), "utf16")),
  }),
)("%s reads as the clean text, whole and streamed", (_, bytes) => {
  expect(whole(bytes)).toBe(clean);
  for (const size of [1, 7, 1 << 20]) {
    expect(streamed(bytes, size).map((line) => [line.firstLine, line.text])).toEqual(
      lines.map((text, index) => [index + 1, text]),
    );
  }
});

test("each byte of Windows-1252 reads as iconv-lite reads it", () => {
  for (let byte = 0x80; byte <= 0xff; byte++) {
    const expected = iconv.decode(Buffer.of(byte), "win1252");
    if (expected !== "\ufffd" && byte !== 0xa0) expect(whole(Buffer.of(byte))).toBe(expected);
  }
});

test("what is not text is refused with its cause", () => {
  expect(() => readText(memoryFiles({}), "a", "a")).toThrow("cannot read a: it does not exist");
  expect(() => whole(Buffer.from("PK\x03\x04rest"))).toThrow("workbook");
  expect(() => whole(iconv.encode("text", "utf32"))).toThrow("UTF-32");
  expect(() => whole(Buffer.from("a long line with one \0 in it"))).toThrow("not text");
  expect(() => whole(gzipSync(clean).subarray(0, 100))).toThrow("cut short");
  expect(() => streamed(gzipSync(clean).subarray(0, 100))).toThrow("cut short");
});

test("any bytes give the same lines whole and streamed, or a refusal", () => {
  const attempt = (read: () => string) => {
    try {
      return read().replace(/\n+$/, "");
    } catch (error) {
      if (error instanceof Refusal) return error.diagnostic.code;
      throw error;
    }
  };
  const start = fc.constantFrom([], [0xff, 0xfe], [0xef, 0xbb, 0xbf], [0x1f, 0x8b, 8, 0]);
  fc.assert(
    fc.property(start, fc.uint8Array({ maxLength: 900, size: "max", min: 1 }), (mark, rest) => {
      const bytes = Buffer.from([...mark, ...rest]);
      expect(
        attempt(() =>
          streamed(bytes)
            .map((line) => line.text)
            .join("\n"),
        ),
      ).toBe(attempt(() => whole(bytes)));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("patterns expand in name order, without hidden files", () => {
  const files = memoryFiles({ "p/s/b.ofc": "", "p/s/B.ofc": "", "p/s/.a.ofc": "", "p/s/a.txt": "", "p/t/c.ofc": "" });
  expect(expandPattern(files, "p", "*/?*.ofc")).toEqual(["p/s/B.ofc", "p/s/b.ofc", "p/t/c.ofc"]);
  expect(expandPattern(files, "p/t", "../s/a.txt")).toEqual(["p/s/a.txt"]);
  expect(expandPattern(files, ".", "*/none/*")).toEqual([]);
});

test("a pattern matches what the regular expression of the same meaning does", () => {
  const word = (...letters: string[]) => fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength: 7 });
  const property = fc.property(word("a", "😀", "*", "?"), word("a", "😀"), (pattern, name) => {
    const expected = new RegExp(`^${pattern.replaceAll("?", ".").replaceAll("*", ".*")}$`, "u").test(name);
    expect(expandPattern(memoryFiles({ [`p/${name}`]: "" }), "p", pattern)).toHaveLength(Number(expected));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
