import { shellLine } from "../../text/shell-word.ts";
import { check, slow } from "./commands.ts";
import type { Ecosystem } from "./ecosystem.ts";
import type { Folder } from "./folder.ts";
import { PLAIN_VERSION, type Toolchain } from "./toolchain.ts";

/** `Shop.sln` or `Shop.slnx`, directly in the folder. */
const SOLUTION = /^[^/]+\.slnx?$/;
/** `Shop.csproj`, directly in the folder. */
const PROJECT = /^[^/]+proj$/;
/** `<PackageReference Include="Microsoft.NET.Test.Sdk" />` */
const TEST_PACKAGE = /Test\.Sdk|MSTest|xunit|nunit|TUnit/i;
/** `"runner": "Microsoft.Testing.Platform"` */
const TESTING_PLATFORM = /"runner"\s*:\s*"Microsoft\.Testing\.Platform"/i;

const sdk: Toolchain = {
  name: "dotnet",
  programs: ["dotnet"],
  steps: (version) => [
    {
      uses: "actions/setup-dotnet@26b0ec14cb23fa6904739307f278c14f94c95bf1 # v5.4.0",
      with: { "dotnet-version": version },
    },
  ],
  needsRoot: true,
  // Several are installed side by side, and a project picks its own.
  versionCommand: "dotnet --list-sdks",
  versionPattern: PLAIN_VERSION,
};

export const dotnet: Ecosystem = {
  name: "dotnet",
  toolchains: [sdk],
  marker: /\.(?:slnx?|csproj|fsproj|vbproj)$/,
  hasTestProjects: true,
  manifests: ["*.csproj", "*.fsproj", "*.vbproj"],
  registries: ["api.nuget.org"],
  home: {
    caches: [".nuget/packages"],
    logins: [".nuget/NuGet/NuGet.Config"],
    writtenInstallations: [".dotnet"],
  },
  variables: {
    relocations: ["NUGET_PACKAGES"],
    readablePaths: ["DOTNET_ROOT"],
  },

  async commands(folder, outer) {
    if (outer.some(solutionIn)) return undefined;
    const solution = solutionIn(folder);
    const file = solution ?? folder.files.find((name) => PROJECT.test(name)) ?? "";
    const mayHaveTests = solution !== undefined || TEST_PACKAGE.test(await folder.text(file));
    const job = mayHaveTests ? "test" : "build";
    const needsOption = job === "test" && (await usesTestingPlatform(folder));
    const option = solution ? "--solution" : "--project";
    const operands = needsOption ? [option, file] : [file];
    return {
      setup: [slow({ name: "restore", cmd: shellLine(["dotnet", "restore", file]) })],
      verify: [slow(check(job, shellLine(["dotnet", job, ...operands])))],
    };
  },
};

/** On this platform, `dotnet test` takes no file without an option. The nearest `global.json` chooses it. */
async function usesTestingPlatform(folder: Folder): Promise<boolean> {
  return TESTING_PLATFORM.test(await folder.nearest("global.json"));
}

function solutionIn(folder: Folder): string | undefined {
  return folder.files.find((name) => SOLUTION.test(name));
}
