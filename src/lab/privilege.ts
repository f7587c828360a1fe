import { Refusal } from "../diagnostics/diagnostic.js";

export function requireRoot(): void {
  if (process.platform !== "linux") {
    throw new Refusal("lab-needs", undefined, "the lab needs Linux", { hint: "Run it in a virtual machine." });
  }
  if (process.geteuid?.() !== 0) {
    throw new Refusal("lab-needs", undefined, "the lab needs root, to make network namespaces", {
      hint: "Run the same command with sudo.",
    });
  }
}
