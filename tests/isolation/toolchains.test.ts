import { expect, test } from "vitest";
import { toolchains } from "../../src/isolation/toolchains.ts";

test("a variable that is unset or empty does not open the folder in which we were started", () => {
  expect(toolchains({ JAVA_HOME: "" }, "/home/someone", ["/home/someone"])).toEqual([]);
});
