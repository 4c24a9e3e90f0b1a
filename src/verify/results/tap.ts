import { Parser, type Result } from "tap-parser";
import type { Format, Reader } from "./tally.ts";
import { isTestFile } from "./tally.ts";

const OPENING = /^(?:TAP version \d+$|1\.\.\d+(?: *#.*)?$|(?:not )?ok \d+(?: |$)|# Subtest: )/;

/** The Test Anything Protocol. One command may print several documents. */
export const tap: Format = (tally) => {
  let parser: Parser | undefined;
  let state: ReturnType<Reader["end"]>;
  /** The lines since the last test point, and the indentation of the YAML block that is open. */
  let message = "";
  let yaml: string | undefined;
  let followsPoint = false;

  function listen(level: Parser, above: () => string[]): void {
    let inner: Parser | undefined;
    level.on("child", (child: Parser) => {
      inner = child;
      listen(child, () => [...above(), child.name]);
    });
    level.on("assert", ({ name, ok, skip, todo }: Result) => {
      const [parts, held] = [[...above(), name], inner];
      inner = undefined;
      if (skip || todo) tally.add(parts, "skipped");
      else if (held?.count) {
        if (ok || held.failures.length === 0) tally.add(parts, ok ? "group" : "failed", message);
      } else if (
        level.level === 0 &&
        (ok ? isTestFile(tally.nameOf(parts)) : /^ +exitCode: /m.test(message))
      ) {
        if (!ok) tally.add(parts, "cannot_load");
      } else if (!/^ +type: 'suite'/m.test(message) || !ok)
        tally.add(parts, ok ? "passed" : "failed", message);
      // The parser would keep every point, only to check their numbers.
      level.pointsSeen.clear();
    });
  }

  function close(): void {
    if (!parser) return;
    const hadPlan = parser.planStart !== -1;
    parser.end();
    const isWhole = hadPlan && !parser.bailedOut && parser.count >= parser.planEnd - parser.planStart + 1;
    state = isWhole && state !== "cut off" ? "whole" : "cut off";
    parser = undefined;
  }

  return {
    line(text) {
      // Parsing each test's YAML would take longer than most suites do.
      if (yaml !== undefined && text.startsWith(yaml)) {
        if (text === `${yaml}...`) yaml = undefined;
        else if (message.length < 4000) message += `${text}\n`;
        return;
      }
      yaml = followsPoint ? /^( +)---$/.exec(text)?.[1] : undefined;
      followsPoint = /^ *(?:not )?ok\b/.test(text);
      if (yaml !== undefined) return;
      const isDone = parser && parser.planStart !== -1 && parser.count + 1 >= parser.planEnd;
      if (
        text.startsWith("TAP version ") ||
        (isDone && parser?.count && /^(?:1\.\.\d|(?:not )?ok 1\b)/.test(text))
      )
        close();
      if (!parser && OPENING.test(text)) {
        parser = new Parser();
        listen(parser, () => []);
      }
      if (followsPoint || /^ *(?:1\.\.\d|# Subtest|Bail out!|[{}]$)/.test(text)) parser?.write(`${text}\n`);
      else if (message.length < 4000) message += `${text}\n`;
      if (followsPoint) message = "";
    },
    end() {
      close();
      return state;
    },
  };
};
