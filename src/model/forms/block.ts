import { Diagnostics } from "../../diagnostics/diagnostic.js";
import type { Span } from "../../diagnostics/source.js";
import { parse } from "../../syntax/parser.js";
import { spanOf, textOf, type Statement } from "../../syntax/tree.js";
import { remember } from "../../support/maps.js";
import { closest, misspelled } from "../suggest.js";
import { quoted } from "../values/problem.js";
import { readList } from "./combine.js";
import { Cursor } from "./cursor.js";
import { newReading, type Body, type Form, type Properties, type Property, type Reading } from "./form.js";
import { usageOf } from "./usage.js";

const NONE: readonly never[] = Object.freeze([]);
const defaults = new Map<Property, unknown>();

/** The statement's `{ ... }`, which may be left out. It comes last in a `sequence`, and nests freely. */
export function block<const P extends Properties>(properties: P): Form<Body<P>> {
  const entries = Object.entries(properties);
  return {
    shape: { type: "block", properties },
    starts: () => true,
    read(cursor) {
      const { reading, statement } = cursor;
      const statements = cursor.block?.statements ?? NONE;
      // With words left over in the header and no block, the likely fault is a missing `{`.
      let damaged = !cursor.block && (cursor.stopped || cursor.next !== undefined);
      cursor.block = undefined;
      const values: Record<string, unknown> = {};
      const spans: Record<string, Span> = {};
      for (const inner of statements) {
        const sound = readStatement(inner, properties, reading, (keyword, read, span) => {
          const { many } = properties[keyword];
          if (many) for (const element of read) ((values[keyword] ??= []) as unknown[]).push(element);
          else if (spans[keyword]) reportTwice(keyword, span, spans[keyword], reading.diagnostics);
          else values[keyword] = read[0];
          spans[keyword] ??= span;
        });
        damaged ||= !sound;
      }
      for (const [keyword, property] of entries) {
        values[keyword] ??= property.many ? NONE : defaultOf(keyword, property);
        if (!property.required || spans[keyword] || damaged) continue;
        const header = spanOf(statement.items[0], statement.items.at(-1));
        reading.diagnostics.report("missing-property", header, `${quoted(textOf(header))} has no \`${keyword}\``, {
          hint: `Add \`${usageOf(keyword, property)}\` to its block.`,
        });
      }
      return { values, spans, damaged } as Body<P>;
    },
  };
}

/**
 * Reads one statement by the property that its first word names, and hands `take` the values that had no error.
 * A likely slip is reported and then read as if mended. Returns whether there was no other error.
 */
export function readStatement(
  statement: Statement,
  properties: Properties,
  reading: Reading,
  take: (keyword: string, values: unknown[], span: Span) => void,
): boolean {
  for (let start = 0; ;) {
    const cursor = new Cursor(reading, statement, start);
    const keyword = readKeyword(cursor, properties);
    if (keyword === undefined) return false;
    const property = properties[keyword];
    cursor.usage = () => `The form is \`${usageOf(keyword, property)}\`.`;
    const values: unknown[] = [];
    const isKeyword = (): boolean => cursor.next?.kind === "word" && Object.hasOwn(properties, cursor.next.text);
    if (property.many === "list") {
      readList(property.form, cursor, values);
      while (cursor.next && !cursor.damaged && !isKeyword() && cursor.next.kind === cursor.previous.kind) {
        reportMissing(",", cursor);
        readList(property.form, cursor, values);
      }
    } else {
      const read = property.form.read(cursor);
      if (read !== undefined) values.push(read);
    }
    take(keyword, values, cursor.spanFrom(start));

    const comma = cursor.next?.kind === "," && Object.hasOwn(properties, statement.items[cursor.index + 1]?.text ?? "");
    if (!cursor.damaged && (comma || isKeyword())) {
      reportMissing(";", cursor, comma);
      start = cursor.index + (comma ? 1 : 0);
      continue;
    }
    if (cursor.next) cursor.fail();
    if (cursor.block && !cursor.damaged) {
      const span = { ...spanOf(cursor.block), end: cursor.block.start + 1 };
      reading.diagnostics.report("syntax-error", span, `this \`${keyword}\` takes no block`, { hint: cursor.usage() });
    }
    return !cursor.damaged;
  }
}

function readKeyword(cursor: Cursor, properties: Properties): string | undefined {
  const { probe, reading, statement } = cursor;
  if (probe) probe.properties = properties;
  const item = cursor.take();
  if (item.kind === "word" && Object.hasOwn(properties, item.text)) return item.text;
  const known = Object.keys(properties);
  const meant = item.kind === "word" ? closest(item.text, known) : undefined;
  if (item.kind !== "invalid") {
    const hint = /^(else|via)$/.test(item.text)
      ? "In a `steer`, each `else` comes after the target, and `via` comes last."
      : `A statement here starts with one of: ${known.join(", ")}.`;
    misspelled(
      "unknown-keyword",
      `${quoted(textOf(item))} cannot start a statement here`,
      item.text,
      meant,
      hint,
    ).report(reading.diagnostics, spanOf(item));
  }
  // The guess may be wrong, so errors in the rest of the header would mislead.
  cursor.damaged = meant !== undefined && meant !== item.text.toLowerCase();
  if (meant === undefined) {
    for (const { text } of statement.items.slice(0, 3)) reading.excused.add(text);
    for (const inner of statement.block?.statements ?? NONE) reading.excused.add(inner.items[1]?.text ?? "");
  }
  return meant;
}

function reportMissing(sign: "," | ";", { reading, previous, next }: Cursor, replacesNext = false): void {
  const span = replacesNext ? spanOf(next!) : { file: previous.file, start: previous.end, end: previous.end };
  const message = replacesNext
    ? "statements are parted by `;`, not `,`"
    : `expected \`${sign}\` before ${quoted(textOf(next!))}`;
  reading.diagnostics.report("syntax-error", spanOf(next!), message, {
    hint: sign === "," ? "Put commas between the values of a list." : "End each statement with `;` or a new line.",
    fix: { title: `Write ${sign}`, span, replacement: sign },
  });
}

function reportTwice(keyword: string, span: Span, first: Span, diagnostics: Diagnostics): void {
  diagnostics.report("duplicate-property", span, `\`${keyword}\` is given twice`, {
    hint: "It takes one value: remove one of the two.",
    related: [{ span: first, message: "first given here" }],
  });
}

/** A default is written as a policy would write it, so the reference cannot differ from what the compiler does. */
function defaultOf(keyword: string, property: Property): unknown {
  if (property.default === undefined) return undefined;
  return remember(defaults, property, () => {
    const diagnostics = new Diagnostics();
    const [statement] = parse({ path: "", name: "", text: `${keyword} ${property.default}` }, diagnostics).statements;
    const read = property.form.read(new Cursor(newReading(diagnostics), statement, 1));
    if (diagnostics.failed) throw new Error(`the default of ${keyword} is not valid`);
    return read;
  });
}

/** What a block that is left out holds. */
export function defaultsOf<P extends Properties>(properties: P): Body<P> {
  const values = Object.entries(properties).map(([keyword, property]) => [
    keyword,
    property.many ? NONE : defaultOf(keyword, property),
  ]);
  return { values: Object.fromEntries(values), spans: {}, damaged: false } as Body<P>;
}
