import { Refusal } from "./diagnostic.js";

/** A fault in the command line, and so in no file. */
export function badUsage(message: string, hint?: string): Refusal {
  return new Refusal("bad-usage", undefined, message, { hint });
}
