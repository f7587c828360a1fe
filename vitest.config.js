import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { viteValidators } from "./scripts/validators.js";

export default defineConfig({
  plugins: [viteValidators],
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: ["test/support/bundle-first.ts"],
    // By default one core stays idle, which on a small machine is half of it.
    maxWorkers: Math.min(availableParallelism(), 8),
    // Generous, so that a slow machine is not a failure: speed is measured in bench/.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
