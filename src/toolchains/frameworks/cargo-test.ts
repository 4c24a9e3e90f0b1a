import { type Framework, program } from "./framework.ts";

export const cargoTest: Framework = {
  name: "cargo test",
  command: {
    starts: program(/cargo test/),
    reporting: () => ({ flags: "--no-fail-fast", results: { format: "cargo" } }),
    inFull: { flags: ["--no-fail-fast"], stops: / --fail-fast(?!\S)/g },
  },
  // Cargo notices what changed, and building the dependencies again would take longer than all the rest.
  keeps: { program: "cargo", folders: ["target/"] },
};
