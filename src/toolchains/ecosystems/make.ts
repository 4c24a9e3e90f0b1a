import { check, type Verify } from "./commands.ts";
import type { Ecosystem } from "./ecosystem.ts";

/** In the order in which Make looks for them. */
export const MAKEFILES = ["GNUmakefile", "makefile", "Makefile"];
/** `all check: main.c`, but not `test := no` */
const RULE = /^(\w[\w ./-]*):(?!:*=)/gm;
const USUAL_TARGETS = { build: ["build", "all"], lint: ["lint"], test: ["test", "check"] };

export const make: Ecosystem = {
  name: "make",
  marker: /^(?:GNUmakefile|makefile|Makefile)$/,
  wrapsOthers: true,

  async commands(folder) {
    const makefile = MAKEFILES.find(folder.has);
    // One further down is usually a part of the root's build.
    if (folder.path !== "" || !makefile) return undefined;
    const targets = targetsIn(await folder.text(makefile));
    const verify: Verify[] = [];
    for (const [job, usual] of Object.entries(USUAL_TARGETS)) {
      const target = usual.find((name) => targets.includes(name));
      if (target) verify.push(check(job, `make ${target}`));
    }
    return { setup: [], verify };
  },
};

function targetsIn(makefile: string): string[] {
  return [...makefile.matchAll(RULE)].flatMap(([, names = ""]) => names.split(" "));
}
