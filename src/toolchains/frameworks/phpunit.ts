import type { Framework } from "./framework.ts";

export const phpunit: Framework = {
  name: "PHPUnit",
  settings: { program: "phpunit", files: ["phpunit.xml", "phpunit.xml.dist"] },
};
