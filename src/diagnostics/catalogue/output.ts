import type { CatalogueSection } from "../entry.js";

export const outputCodes = {
  "bad-usage": {
    severity: "error",
    summary: "The command line asks for something that the command cannot do.",
    explanation: "`ofcc COMMAND --help` lists the command's flags, with an example.",
  },
  "cannot-write": {
    severity: "error",
    summary: "A result could not be written.",
    explanation:
      "The message gives the system's reason, such as a full disk or a read-only folder. " +
      "What was there before is left whole. Remove the cause, or write somewhere else, and run the command again.",
  },
  "system-error": {
    severity: "error",
    summary: "The operating system refused something that the command needs.",
    explanation: "The message gives the system's reason. Remove the cause and run the command again.",
  },
  "internal-error": {
    severity: "error",
    summary: "ofcc met a state that it was not written for.",
    explanation:
      "This is a fault in ofcc, not in your files. Run the command again with `OFCC_DEBUG=1` to see where it " +
      "happened, and report that together with the input.",
  },
} as const satisfies CatalogueSection;
