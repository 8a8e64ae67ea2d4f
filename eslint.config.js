// Every script in assets/ is checked, but for those that tsconfig.json excludes.
import { readFileSync } from "node:fs";

import js from "@eslint/js";
import globals from "globals";

const { exclude } = JSON.parse(readFileSync(new URL("tsconfig.json", import.meta.url), "utf8"));

export default [
  { ignores: exclude },
  js.configs.recommended,
  { languageOptions: { sourceType: "script", globals: globals.browser } },
];
