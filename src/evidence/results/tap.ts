import { Parser, type Result } from "tap-parser";
import type { Format, Reader } from "./tally.ts";
import { isTestFile } from "./tally.ts";

const OPENING = /^(?:TAP version \d+$|1\.\.\d+(?: *#.*)?$|(?:not )?ok \d+(?: |$)|# Subtest: )/;

/**
 * Tape reports each assertion under a name such as "should be equal", and the test's title only as a comment above.
 * In a document that has subtests, or that does not open with a comment, comments are what the tests printed.
 */
class Headings {
  private state: "new" | "titled" | "plain" = "new";
  private current: string | undefined;
  /** The parser reports a point only once it has seen the next. */
  private readonly waiting: string[] = [];

  see(line: string): void {
    if (this.state === "plain") return;
    if (this.state === "new") this.state = line === "TAP version 13" ? "titled" : "plain";
    else if (/^ *# Subtest/.test(line)) this.state = "plain";
    else if (line.startsWith("# ")) this.current = line.slice(2);
    else if (/^(?:not )?ok\b/.test(line)) {
      if (this.current === undefined) this.state = "plain";
      else this.waiting.push(this.current);
    }
  }

  /** One title, since a test that keeps the last part of its name counts as moved. */
  titled(name: string): string {
    const heading = this.waiting.shift();
    return heading ? `${heading}: ${name}` : name;
  }
}

/** The Test Anything Protocol. One command may print several documents. */
export const tap: Format = (tally) => {
  let parser: Parser | undefined;
  let state: ReturnType<Reader["end"]>;
  /** The lines since the last test point, and the indentation of the YAML block that is open. */
  let message = "";
  let yaml: string | undefined;
  let followsPoint = false;
  let headings = new Headings();

  function listen(level: Parser, above: () => string[]): void {
    let inner: Parser | undefined;
    level.on("child", (child: Parser) => {
      inner = child;
      listen(child, () => [...above(), child.name]);
    });
    level.on("assert", ({ name, ok, skip, todo }: Result) => {
      const [parts, held] = [[...above(), level.level === 0 ? headings.titled(name) : name], inner];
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
        headings = new Headings();
        listen(parser, () => []);
      }
      if (parser) headings.see(text);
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
