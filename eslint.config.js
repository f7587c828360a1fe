import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

export default defineConfig(
  globalIgnores(["**/dist/", "**/out/", ".venv*/", "fixtures/"]),
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: "error" } },
  {
    files: ["src/**/*.ts"],
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "no-restricted-properties": [
        "error",
        { property: "localeCompare", message: "Output must not depend on the locale: use byCodePoint." },
        { property: "toLocaleString", message: "Output must not depend on the locale." },
        { object: "Math", property: "random", message: "Equal input must give equal bytes: use a seeded generator." },
      ],
    },
  },
);
