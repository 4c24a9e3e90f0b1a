import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const TOOLS = fileURLToPath(new URL("../../node_modules", import.meta.url));

/** `npm install --prefix` that links the tests' own copy of an engine, if that is the version asked for. */
const NPM = `#!/bin/bash
set -e
[ "$1" = install ] || PATH=\${PATH#*:} exec npm "$@"
while [ "$1" != --prefix ]; do shift; done
mkdir -p "$2/node_modules/.bin" && cd "$2/node_modules/.bin" && shift 2
for package; do
  grep -q "\\"version\\": \\"\${package##*@}\\"" "${TOOLS}/\${package%@*}/package.json"
  name=\${package%@*} && name=\${name#*/} && name=\${name%-code}
  ln -sf "${TOOLS}/.bin/$name" "$name"
  echo "installed $package"
done
`;

/** What a hosted runner needs to install an engine and reach the scripted model, with no key, registry or root. */
export function hostedImage(folder: string, machine: Record<string, string>) {
  writeFileSync(join(folder, "npm"), NPM, { mode: 0o755 });
  writeFileSync(join(folder, "sudo"), '#!/bin/sh\necho "as root: $*"\n', { mode: 0o755 });
  const { PATH, HOME, TMPDIR, ANTHROPIC_API_KEY, CODEX_API_KEY, ...env } = machine;
  return {
    path: `${folder}:${PATH}`,
    env,
    fillHome: (home: string) => cpSync(HOME, home, { recursive: true }),
  };
}
