import { expect, test } from "vitest";
import { cutDescription, loadDescription } from "./description.ts";
import { routes } from "./routes/index.ts";

test("the committed cut of GitHub's API is fresh; RECUT=1 makes it again", () => {
  const fresh = cutDescription(".", Object.keys(routes), { save: Boolean(process.env.RECUT) });
  expect(JSON.stringify(loadDescription(".", [])) === JSON.stringify(fresh)).toBe(true);
});
