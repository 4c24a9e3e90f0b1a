export {
  codexSandboxStarts,
  type EngineEnvironment,
  engineEnvironment,
  standInEngine,
} from "./environment.ts";
export { type Model, startModel } from "./server.ts";
export * from "./steps.ts";
