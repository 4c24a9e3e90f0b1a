import { join } from "node:path";
import { shellWord } from "../../text/shell-word.ts";
import { type Hook, INSIDE_TESTS, type Installation, type Place } from "./hook.ts";
import preload from "./node-preload.cjs?raw";
import start from "./node-start.cjs?raw";
import { appended, prepended, shim } from "./shim.ts";
import { USUAL_WAITS, type Waits } from "./waits.ts";

/** One run of a command. `folder` is empty, and outside the tree. */
export interface Site {
  root: string;
  folder: string;
  overlooksFailures: boolean;
  waits?: Waits;
}

/** What has to be written and exported before the command starts. Files are listed by their absolute paths. */
export interface Layout {
  files: Record<string, string>;
  programs: Record<string, string>;
  variables: string[];
}

interface Placed extends Installation {
  place: Place;
}

export function placeOf(key: string, { root, folder, overlooksFailures, waits = USUAL_WAITS }: Site): Place {
  const own = join(folder, key);
  return { root, folder: own, bin: join(own, "bin"), starts: join(own, "starts"), overlooksFailures, waits };
}

export function layoutOf(hooks: Hook[], site: Site): Layout {
  const all = hooks.map((hook): Placed => {
    const place = placeOf(hook.key, site);
    return { ...hook.install(place), place };
  });
  if (all.some(({ node }) => node)) all.push(nodePreload(all, placeOf("preload", site)));

  // Our own caller may be somebody's test.
  const layout: Layout = { files: {}, programs: {}, variables: [`${INSIDE_TESTS}=`] };
  for (const { place, files = {}, programs, variables = [] } of all) {
    for (const [path, text] of Object.entries(files)) layout.files[join(place.folder, path)] = text;
    for (const [name, text] of Object.entries(programs ?? {})) layout.programs[join(place.bin, name)] = text;
    if (programs) layout.variables.push(prepended("PATH", place.bin));
    layout.variables.push(...variables);
  }
  return layout;
}

/** One preloaded file serves all frameworks that run in Node. */
function nodePreload(all: Placed[], place: Place): Placed {
  const option = `--require=${JSON.stringify(join(place.folder, "preload.cjs"))}`;
  const hooks = all.flatMap(({ node, place: { folder, starts } }) =>
    node ? { ...node, main: node.main?.source, file: join(folder, node.file), starts } : [],
  );
  const { waits, bin, overlooksFailures } = place;
  const settings = { hooks, option, waits, bin, overlooksFailures };
  const assignment = appended("NODE_OPTIONS", option);
  // A script such as `NODE_OPTIONS=--experimental-vm-modules jest` drops our option, so the shim puts it back.
  const restore = `case $NODE_OPTIONS in *${shellWord(option)}*) ;; *) export ${assignment} ;; esac`;
  return {
    place,
    files: { "preload.cjs": preload, "start.cjs": start, "settings.json": JSON.stringify(settings) },
    programs: { node: shim(place, "node", restore) },
    variables: [assignment],
  };
}
