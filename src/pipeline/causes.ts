import type { Span } from "../diagnostics/source.js";
import type { Rule } from "../model/policy.js";
import type { Cause } from "../openflow/flow.js";
import { LEARNED_BIT, ownerBits } from "../openflow/ownership.js";
import { hashText } from "../support/hash.js";

/** Cookies follow from labels, and labels from names, so that moving a line changes no flow. */
export class Causes {
  private readonly ownerBits: bigint;

  constructor(owner: number) {
    this.ownerBits = ownerBits(owner);
  }

  of(label: string, span: Span): Cause {
    return { cookie: this.ownerBits | BigInt(hashText(label) % 2 ** 46), label, span };
  }

  declared({ kind, name, span }: { kind: string; name: string; span: Span }): Cause {
    return this.of(`${kind} ${name}`, span);
  }

  learned(label: string, span: Span): Cause {
    const cause = this.of(label, span);
    return { ...cause, cookie: cause.cookie | LEARNED_BIT };
  }
}

/** What stands after the arrow. */
export function targetLabel({ target, fallbacks, otherwise, via }: Rule): string {
  const chain = [target, ...fallbacks, ...(otherwise ? [otherwise] : [])];
  const names = chain.map((step) => (typeof step === "string" ? step : step.name));
  return names.join(" else ") + (via.kind === "mac" ? "" : ` via ${via.kind}`);
}
