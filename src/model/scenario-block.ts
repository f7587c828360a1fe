import type { Scope } from "./build/scope.js";
import { block } from "./forms/block.js";
import { sequence } from "./forms/combine.js";
import { bytes, number, share, wholeNumber } from "./forms/common.js";
import type { Properties } from "./forms/form.js";
import type { Draft } from "./forms/names.js";
import type { Scenario } from "./scenario.js";

const objectProperties = {
  sizes: { form: sequence(bytes, share), many: "list", doc: "Each size, with the share of objects that have it." },
  zipf: { form: number("an exponent"), doc: "The exponent of the objects' popularity." },
} as const satisfies Properties;

export const scenarioProperties = {
  objects: {
    form: sequence(wholeNumber("a number of objects", 1), block(objectProperties)),
    doc: "How many cacheable objects there are.",
  },
  uncacheable: {
    form: wholeNumber("a number of objects", 0),
    default: "0",
    doc: "How many objects no cache may store.",
  },
  steps: { form: wholeNumber("a number of steps", 1), doc: "How long the run is." },
  seed: { form: wholeNumber("a seed", 0), default: "1", doc: "Equal seeds give equal runs." },
} as const satisfies Properties;

export function buildScenario({ naming }: Draft<typeof scenarioProperties>, _scope: Scope): Scenario | undefined {
  return { kind: "scenario", name: naming.value, span: naming.span };
}
