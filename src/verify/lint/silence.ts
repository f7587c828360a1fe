// `# ofcc-ignore CODE, CODE: why` silences warnings on its own line or, where it stands alone, on the next statement's.
import { catalogue, type Code } from "../../diagnostics/catalogue.js";
import { diagnostic, type Diagnostic } from "../../diagnostics/diagnostic.js";
import { lineOf, locate, type SourceFile } from "../../diagnostics/source.js";
import type { Policy } from "../../model/policy.js";
import { closest } from "../../model/suggest.js";
import { quoted } from "../../support/wording.js";

const MARK = "ofcc-ignore";

export function applySilencing(policy: Pick<Policy, "sources">, found: readonly Diagnostic[]): Diagnostic[] {
  const faults: Diagnostic[] = [];
  const silenced = new Map(policy.sources.map((file) => [file, readComments(file, faults)]));
  const isSilenced = ({ span, code }: Diagnostic): boolean => {
    const places = span && silenced.get(span.file);
    if (!span || !places?.size) return false;
    for (let line = lineOf(span); line <= locate(span.file, span.end).line; line++)
      if (places.has(`${line} ${code}`)) return true;
    return false;
  };
  return [...found.filter((one) => one.severity === "error" || !isSilenced(one)), ...faults];
}

/** Gives "LINE CODE" for all that the file silences. */
function readComments(file: SourceFile, faults: Diagnostic[]): Set<string> {
  const silenced = new Set<string>();
  if (!file.text.includes(MARK)) return silenced;
  const waiting: string[] = [];
  let line = 0;
  for (const { 0: text, index } of file.text.matchAll(/[^\r\n]*(?:\r\n?|\n|$)/g)) {
    line++;
    const hash = [...text.matchAll(/"(?:\\.|[^"\\])*"|#/g)].find(([token]) => token === "#")?.index ?? text.length;
    const comment = new RegExp(`^(#\\s*${MARK}(?![\\w-]):?)([^:\\r\\n]*)`).exec(text.slice(hash));
    if (comment) {
      const start = index + hash + comment[1].length;
      const words = [...comment[2].matchAll(/[^\s,]+/g)];
      if (words.length === 0) faults.push(fault(file, index + hash, comment[1], "this comment names no code"));
      for (const { 0: code, index: offset } of words) {
        if (!Object.hasOwn(catalogue, code))
          faults.push(fault(file, start + offset, code, `there is no diagnostic called ${quoted(code)}`));
        else if (catalogue[code as Code].severity === "error")
          faults.push(
            fault(file, start + offset, code, `${quoted(code)} is an error, and only warnings can be silenced`),
          );
        else waiting.push(code);
      }
    }
    if (text.slice(0, hash).trim() !== "") for (const code of waiting.splice(0)) silenced.add(`${line} ${code}`);
  }
  return silenced;
}

function fault(file: SourceFile, start: number, word: string, message: string): Diagnostic {
  const meant = Object.hasOwn(catalogue, word) ? undefined : closest(word, Object.keys(catalogue));
  return diagnostic("bad-ignore", { file, start, end: start + word.length }, message, {
    hint: meant ? `Did you mean \`${meant}\`?` : `Write \`# ${MARK} CODE: why\`, with the code of a warning.`,
  });
}
