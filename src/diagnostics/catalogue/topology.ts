import type { CatalogueSection } from "../entry.js";

export const topologyCodes = {} as const satisfies CatalogueSection;
