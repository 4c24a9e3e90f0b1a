import { ANY_FILE, type Installer } from "./ecosystem.ts";

const PACKAGE_FILES = "{*,src/*}/__init__.py";
/** An editable install loads the project's modules where they are, but it compiles these and notes which packages exist. */
const BUILD_INPUTS = [
  "**/*.{pyx,pxd,c,cc,cpp,h,rs}",
  "**/setup.{py,cfg}",
  "**/*{requirements,constraints}*{.txt,/*.txt}",
  PACKAGE_FILES,
];
/** ` .`, ` ./plugin` or ` .[test]`, with no `-e` before it */
const COPIES_PROJECT = /(?<! -e| --editable| -r| -c) \.(?:\/\S*|\[\S*\])?(?= |$)|--no-editable/;
/** Ways to have the project's own code run while it is built. Hatch's `vcs` hook only writes down the version. */
const BUILD_HOOK = /cmdclass|hatch\.build[\w.]*\.hooks(?!\.vcs\])|\[tool\.(?:poetry|pdm)\.build\]/;

export const pythonInstaller: Installer = {
  // `python3 -m venv .venv`, `pip install -e .`, `uv sync`, `poetry install` or `. .venv/bin/activate`
  step: /^(?:python[\d.]* -m venv|(?:python[\d.]* -m |uv )?pip[\d.]* install|uv (?:sync|venv)|poetry install|(?:\.|source) \S+\/bin\/activate)(?: |$)/,
  // The installed metadata may take its version from there.
  skims: { files: PACKAGE_FILES, lines: /version/i },

  async reads(step, { text }) {
    if (step.endsWith("/bin/activate")) return [];
    if (/ venv\b/.test(step) && !step.includes("install")) return [];
    const settings = (await text("setup.py")) + (await text("pyproject.toml"));
    return COPIES_PROJECT.test(step) || BUILD_HOOK.test(settings) ? [ANY_FILE] : BUILD_INPUTS;
  },
};
