export {
  codexSandboxStarts,
  type EngineEnvironment,
  engineEnvironment,
  onPath,
  standInEngine,
} from "./environment.ts";
export { type Model, startModel } from "./server.ts";
export * from "./steps.ts";
