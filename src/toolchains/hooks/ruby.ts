import { join } from "node:path";
import type { Hook, Installation, Place } from "./hook.ts";
import minitest from "./minitest.rb?raw";
import rspec from "./rspec.rb?raw";
import loader from "./ruby.rb?raw";
import start from "./ruby-start.rb?raw";
import { appended } from "./shim.ts";

const LOADER = "dangeresque_hook.rb";

/** RSpec and Minitest share it, under Bundler, Rake and Rails too. */
export const rubyHook: Hook = {
  key: "ruby",
  onlyWith: ["**/*.rb"],
  install,
  runsInFull: true,
  canOverlookFailures: true,
};

function install(place: Place): Installation {
  // RUBYOPT has no quotes, so a path with a space is found through RUBYLIB.
  const hasSpace = /\s/.test(place.folder);
  const option = `-r${hasSpace ? LOADER : join(place.folder, LOADER)}`;
  // Spring would hand the tests to a server, which may hold the code of an earlier run.
  const variables = [appended("RUBYOPT", option), "DISABLE_SPRING=1"];
  if (hasSpace) variables.push(appended("RUBYLIB", place.folder, ":"));
  return {
    files: {
      [LOADER]: loader,
      "parts/settings.rb": settingsFor(place, option),
      "parts/start.rb": start,
      "parts/rspec.rb": rspec,
      "parts/minitest.rb": minitest,
    },
    variables,
  };
}

const rubyString = (text: string) => `'${text.replace(/['\\]/g, "\\$&")}'`;

function settingsFor({ starts, overlooksFailures, waits }: Place, option: string): string {
  return `module Dangeresque
  STARTS = ${rubyString(starts)}
  OPTION = ${rubyString(option)}
  OVERLOOKS_FAILURES = ${overlooksFailures}
  WAIT_AFTER_FAILURE = ${waits.afterFailure / 1000}
  WAIT_AFTER_PASS = ${waits.afterPass / 1000}
end
`;
}
