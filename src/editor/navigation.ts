// All declarations share one namespace, so a name's text is enough to find its declaration and every use.
import type { SourceFile, Span } from "../diagnostics/source.js";
import type { Analysis } from "../model/load.js";

export interface Mention {
  readonly name: string;
  readonly span: Span;
  readonly declares: boolean;
}

/** `isHere` tells the file with the cursor from the policy's other files. */
export function mentionAt(
  { namings, references }: Analysis,
  isHere: (file: SourceFile) => boolean,
  offset: number,
): Mention | undefined {
  const under = ({ span }: { span: Span }): boolean => span.start <= offset && offset <= span.end && isHere(span.file);
  const naming = namings.find(under);
  if (naming) return { name: naming.value, span: naming.span, declares: true };
  const reference = references.find(under);
  return reference && { name: reference.name, span: reference.span, declares: false };
}

export function mentionsOf({ namings, references }: Analysis, name: string): Mention[] {
  return [
    ...namings.filter(({ value }) => value === name).map(({ span }) => ({ name, span, declares: true })),
    ...references.filter((reference) => reference.name === name).map(({ span }) => ({ name, span, declares: false })),
  ];
}
