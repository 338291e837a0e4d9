import { createRequire } from "node:module";

const tool = createRequire(new URL("../../../.tools/js/", import.meta.url));

export default [
  tool("@eslint/js").configs.recommended,
  {
    rules: {
      "no-undef": "off", // tsc finds these, and knows each host's globals
      complexity: ["error", 15],
      eqeqeq: ["error", "always", { null: "ignore" }],
      "max-len": ["error", 120],
      "max-lines-per-function": ["error", 70],
      "no-eval": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Users' names must stay text: use textContent.",
        })),
      ],
    },
  },
  {
    // These are joined into one script of a page, and so share their top-level names.
    files: ["internal/output/report/**/*.js"],
    languageOptions: { sourceType: "script" },
    rules: { "no-unused-vars": ["error", { vars: "local" }] },
  },
];
