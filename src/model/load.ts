// Text to `Policy`, in three passes: read each statement by its form, resolve the names, then build and cross-check.
// Each pass goes on past errors, and leaves out what an earlier error made unknown, so that no error causes another.
import { diagnostic, Diagnostics, type Diagnostic } from "../diagnostics/diagnostic.js";
import { inReadingOrder } from "../diagnostics/render/order.js";
import type { Files } from "../formats/files.js";
import { buildPolicy } from "./build/policy.js";
import { Scope } from "./build/scope.js";
import { newReading, type Naming } from "./forms/form.js";
import { resolveNames, type Reference } from "./names.js";
import { PolicyFiles } from "./paths.js";
import type { Policy } from "./policy.js";
import { readPolicy } from "./read.js";

export const MAX_ERRORS = 10_000;

/** What an editor needs even of a policy with errors. */
export interface Analysis {
  readonly policy?: Policy;
  readonly namings: readonly Naming[];
  readonly references: readonly Reference[];
}

class TooManyErrors extends Error {}

/** Stops work on a file that is plainly no policy, before its errors fill memory. */
class BoundedDiagnostics extends Diagnostics {
  override add(found: Diagnostic): void {
    if (this.all.length >= MAX_ERRORS) throw new TooManyErrors();
    super.add(found);
  }
}

/** Undefined where there are errors, all of which are then in `diagnostics`. */
export function loadPolicy(path: string, files: Files, diagnostics: Diagnostics): Policy | undefined {
  return analysePolicy(path, files, diagnostics).policy;
}

export function analysePolicy(path: string, files: Files, diagnostics: Diagnostics): Analysis {
  const reading = newReading(new BoundedDiagnostics());
  const policy = withinErrorLimit(reading.diagnostics, diagnostics, () => {
    const paths = new PolicyFiles(files, path, reading.diagnostics);
    const { sources, drafts, complete } = readPolicy(path, paths, reading);
    if (sources.length === 0) return undefined;
    resolveNames(reading, complete);
    const whole = complete && reading.excused.size === 0;
    return buildPolicy(sources, drafts, new Scope(reading, paths, whole));
  });
  return {
    policy: reading.diagnostics.failed ? undefined : policy,
    namings: reading.namings,
    references: reading.references,
  };
}

function withinErrorLimit<T>(found: Diagnostics, into: Diagnostics, work: () => T): T | undefined {
  const last: Diagnostic[] = [];
  try {
    return work();
  } catch (error) {
    if (!(error instanceof TooManyErrors)) throw error;
    last.push(diagnostic("policy-too-large", undefined, `stopped at the limit of ${MAX_ERRORS} errors`));
    return undefined;
  } finally {
    into.all.push(...inReadingOrder(found.all), ...last);
  }
}
