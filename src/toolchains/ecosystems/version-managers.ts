/** A program that installs toolchains, or chooses between their versions. */
export interface VersionManager {
  program: string;
  /** What it needs beside the folder that it puts on PATH, from the home folder. */
  homePaths: string[];
}

export const versionManagers: VersionManager[] = [
  { program: "rustup", homePaths: [".rustup"] },
  { program: "uv", homePaths: [".local/share/uv/python"] },
  { program: "mise", homePaths: [".local/share/mise", ".config/mise/config.toml", ".tool-versions"] },
  { program: "asdf", homePaths: [".asdf", ".tool-versions"] },
  { program: "pyenv", homePaths: [".python-version"] },
];
