import { report, type SeenPass } from "../rig/model/index.ts";
import { changes, reportText } from "../rig/scripts.ts";

/** A step that owns one file under docs/ and checks that it exists. */
export const step = (id: string, more = {}) => ({
  id,
  title: `Write the ${id} page`,
  instructions: `Explain ${id} for shop owners.`,
  files: [`docs/${id}.md`],
  needs: [],
  checks: [{ exists: `docs/${id}.md` }],
  ...more,
});

const planReport = (body: string) => [
  report(
    reportText({
      mode: "PLAN",
      status: "investigating",
      proof: "read the code and its tests",
      next: "the balanced approach",
      body,
    }),
  ),
];

export const outlines = (more = "") =>
  planReport(
    `## Conservative\n\nOne page on totals.\n\n## Balanced\n\nA page for each topic, and an index.\n\n## Ambitious\n\nA generated site.\n\n${more}`,
  );

export const details = (steps: object[]) =>
  planReport(`\`\`\`dangeresque-plan\n${JSON.stringify({ steps }, null, 2)}\n\`\`\``);

export const stepOf = (pass: SeenPass) => /^Your step: (\S+)/m.exec(pass.prompt)?.[1];
export const candidateOf = (pass: SeenPass) => Number(/^You are candidate (\d)/m.exec(pass.prompt)?.[1]);

/** Outlines, works out `steps`, and does each one, unless `instead` has other ideas for it. */
export const planning =
  (steps: object[], instead = (_id: string, _pass: SeenPass): unknown => undefined) =>
  async (pass: SeenPass) => {
    if (pass.role !== "worker") return undefined;
    if (pass.mode === "PLAN")
      return pass.instructions.includes("The approved approach is") ? details(steps) : outlines();
    const id = stepOf(pass);
    return id ? ((await instead(id, pass)) ?? changes({ [`docs/${id}.md`]: `# ${id}\n` })) : undefined;
  };

/** The sample's cart, with `passes` loops over the items. `bench.sh` counts them. */
export const cartWithLoops = (passes: number) =>
  `export function total(items) {\n${"  for (const item of items) Object.freeze(item);\n".repeat(passes)}  return items.reduce((sum, item) => sum + item.price * item.quantity, 0);\n}\n`;

export const contestFiles = {
  "src/cart.js": cartWithLoops(3),
  "bench.sh": 'echo "p99 loops: $(grep -c "for (" src/cart.js)"\n',
};
export const loopsMetric = { loops: { cmd: "sh bench.sh", goal: "min", protect: ["bench.sh"], runs: 2 } };
