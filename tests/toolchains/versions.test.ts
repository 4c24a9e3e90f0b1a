import { expect, test } from "vitest";
import { fits, toolchains, versionsIn } from "../../src/toolchains/versions.ts";

const SDKS = "8.0.404 [/usr/share/dotnet/sdk]\n9.0.101 [/usr/share/dotnet/sdk]";

test.each([
  ["node", "v22.3.0", "22", true],
  ["node", "v22.3.0", "v22.3.0", true],
  ["node", "v20.18.1", ">=22", false],
  ["node", "v20.18.1", "^18 || 20.x", true],
  ["node", "v20.18.1", "lts/*", undefined],
  ["node", "mise: no version is set", "22", undefined],
  ["pnpm", " WARN  deprecated 1.2.3\n9.1.0", "9.1.0+sha512.ab12", true],
  ["yarn", "1.22.22", "4", false],
  ["bun", "1.2.4", "latest", undefined],
  ["deno", "deno 2.1.4 (stable)\nv8 13.0.245\ntypescript 5.6.2", "v5.x", false],
  ["python", "Python 3.10.4", "3.1", false],
  ["python", "Python 3.12.3", ">=3.9,<4", true],
  ["python", "Python 3.12.3", "==3.12.*", true],
  ["python", "Python 3.12.3", "~=3.9", undefined],
  ["python", "Python 3.14.0", "3.14-dev", undefined],
  ["python", "Python 3.12.3", "pypy3.10", undefined],
  ["python", "Python 3.13.1", "3.13t", undefined],
  ["uv", "uv 0.8.3 (7e78f54 2025-07-24)", "0.8", true],
  ["poetry", "Poetry (version 2.1.3)", "1.8", false],
  ["go", "go version go1.20 linux/amd64", "1.20", true],
  ["go", "go version go1.24.2 linux/amd64", "1.25.x", false],
  ["rust", "rustc 1.80.1 (3f5fd8dd4 2024-08-06)", "1.80", true],
  ["rust", "rustc 1.80.1 (3f5fd8dd4 2024-08-06)", "nightly-2024-08-06", undefined],
  ["java", 'openjdk version "1.8.0_392"', "8", true],
  ["java", 'Picked up JAVA_TOOL_OPTIONS: -Xmx1g\nopenjdk version "21" 2023-09-19', "17", false],
  ["java", 'openjdk version "11.0.20.1" 2023-08-24', "11", true],
  ["ruby", "ruby 3.1.2p20 (2022-04-12)", "ruby-3.3", false],
  ["dotnet", SDKS, "8.0.x", true],
  ["dotnet", SDKS, "10.0.x", false],
  ["dotnet", SDKS, "8.0.4xx", undefined],
  ["php", "PHP 8.3.6 (cli) (built: Apr 15 2024)", "8.3", true],
])("%s prints %j, and %j is wanted: %s", (name, output, wanted, isFit) => {
  const toolchain = toolchains.find((each) => each.name === name);
  expect(fits(versionsIn(output, toolchain), wanted, toolchain)).toBe(isFit);
});
