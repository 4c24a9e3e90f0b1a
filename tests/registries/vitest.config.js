import usual from "../../vitest.config.js";

export default {
  ...usual,
  test: {
    ...usual.test,
    include: ["tests/registries/*.check.ts"],
    reporters: ["verbose"],
    testTimeout: 600_000,
  },
};
