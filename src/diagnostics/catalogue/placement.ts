import type { CatalogueSection } from "../entry.js";

export const placementCodes = {
  "missing-delay": {
    severity: "error",
    summary: "A link has no delay, but distances are measured by delay.",
    explanation:
      "Under `metric delay` every link needs a `delay`, since a guess would move caches and routes without anyone having asked. Add one, as in `link a:1 -- b:1 { delay 2ms }`, or choose another metric.",
  },
} as const satisfies CatalogueSection;
