import type { Framework } from "./framework.ts";

export const rspec: Framework = {
  name: "RSpec",
  settings: { program: "rspec", files: [".rspec"] },
};
