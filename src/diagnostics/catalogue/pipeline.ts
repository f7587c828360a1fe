import type { CatalogueSection } from "../entry.js";

export const pipelineCodes = {} as const satisfies CatalogueSection;
