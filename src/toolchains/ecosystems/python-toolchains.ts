import { PLAIN_VERSION, type Toolchain } from "./toolchain.ts";

/** `2.1` or `2.1.3` */
const BARE_VERSION = /^\d+(?:\.\d+)*$/;

const python: Toolchain = {
  name: "python",
  programs: ["python", "python3", "pip"],
  steps: (version) => [
    {
      uses: "actions/setup-python@ece7cb06caefa5fff74198d8649806c4678c61a1 # v6.3.0",
      with: { "python-version": version, "allow-prereleases": true },
    },
  ],
  versionCommand: "python3 --version",
  versionPattern: PLAIN_VERSION,
  suppliedBy: "uv",
};

const uv: Toolchain = {
  name: "uv",
  programs: ["uv", "uvx"],
  steps: (version) => [
    {
      uses: "astral-sh/setup-uv@20cfd1bf945f4377ade1205e4dbc17946fc9a30d # v10.0.1",
      with: { version, "enable-cache": false, "ignore-empty-workdir": true },
    },
    // The action moves uv's Pythons to the job's temporary folder. Isolation knows them by their usual place.
    { run: 'echo "UV_PYTHON_INSTALL_DIR=$HOME/.local/share/uv/python" >> "$GITHUB_ENV"' },
  ],
  versionCommand: "uv --version",
  versionPattern: PLAIN_VERSION,
};

const poetry: Toolchain = {
  name: "poetry",
  programs: ["poetry"],
  steps: (version) => [
    {
      env: { PACKAGE: `poetry${specifierFor(version)}` },
      run: [
        'export PIPX_HOME="$RUNNER_TEMP/dangeresque-poetry" PIPX_BIN_DIR="$RUNNER_TEMP/dangeresque-poetry/bin"',
        'pipx install "$PACKAGE"',
        'echo "$PIPX_BIN_DIR" >> "$GITHUB_PATH"',
      ].join("\n"),
    },
  ],
  versionCommand: "poetry --no-plugins --version",
  // `Poetry (version 2.1.3)`
  versionPattern: /^Poetry \(?version (\d+\.\d+\.\d+)/gm,
};

export const pythonToolchains = [python, uv, poetry];

/** As pip takes it: `2.1` is `==2.1.*`, and `>=2` stays. */
function specifierFor(version: string): string {
  if (version === "latest") return "";
  const bare = version.replace(/\.[x*]$/, "");
  return BARE_VERSION.test(bare) ? `==${bare}.*` : version;
}
