// What a driver throws when a switch fails it.
import type { Code } from "../diagnostics/catalogue.js";
import type { Diagnostics } from "../diagnostics/diagnostic.js";
import type { SwitchIntent } from "./intent.js";

/** The message is a sentence's end, such as "did not answer in 60 s". */
export class SwitchError extends Error {
  constructor(
    readonly code: Code,
    message: string,
    readonly hint: string,
  ) {
    super(message);
  }
}

/** Reports a `SwitchError` at its switch, and throws anything else on. It may stand for `more` switches too. */
export function reportSwitchError(error: unknown, at: SwitchIntent, diagnostics: Diagnostics, more = 0): void {
  if (!(error instanceof SwitchError)) throw error;
  diagnostics.report(error.code, at.span, `${switchAndMore(at, more)} ${error.message}`, { hint: error.hint });
}

export function switchAndMore({ name }: SwitchIntent, more: number): string {
  return more > 0 ? `switch ${name} and ${more} more` : `switch ${name}`;
}

/** For `catch`: a `SwitchError` gives the fallback, and anything else is thrown on. */
export function failingTo<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (error instanceof SwitchError) return fallback;
    throw error;
  };
}
