import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target/", "**/node_modules/"] },
  js.configs.recommended,
  { rules: { eqeqeq: ["error", "always", { null: "ignore" }], "no-var": "error", "prefer-const": "error" } },
  { ignores: ["src/"], languageOptions: { globals: globals.node } },
  { files: ["src/**", "integration/web/**"], languageOptions: { globals: globals.browser } },
  {
    files: ["src/**"],
    rules: {
      // A program's text must stay text.
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property })),
      ],
    },
  },
];
