import { configSchema } from "../../src/config/schema.ts";

export const defaults = configSchema.parse({});
export const seeded = { seed: 20261221, numRuns: 200 };

export const changed = (path, more = {}) => ({
  path,
  status: "modified",
  added: 1,
  deleted: 0,
  binary: false,
  ...more,
});

export const ran = (name, more = {}) => ({
  name,
  cmd: `npm run ${name}`,
  on_failure: "block",
  timeout_ms: 1000,
  exit_code: 0,
  duration_ms: 1200,
  stdout_excerpt: "",
  stderr_excerpt: "",
  truncated: false,
  timed_out: false,
  ...more,
});

export const projectWith = (files) => ({
  read: async (path) => files[path],
  list: async (folder) => Object.keys(files).filter((path) => path.startsWith(`${folder}/`)),
});
