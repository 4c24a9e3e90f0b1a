import type { EngineName } from "../config/schema.ts";
import { claude } from "./claude/index.ts";
import { codex } from "./codex/index.ts";
import { engineFrom } from "./driver.ts";
import type { Engine } from "./engine.ts";

export const engines: Record<EngineName, Engine> = { claude: engineFrom(claude), codex: engineFrom(codex) };
