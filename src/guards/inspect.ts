import { RE2JS } from "re2js";
import { literal } from "../text/literal.ts";
import { secretIn } from "../text/secrets.ts";
import { destructiveAct } from "./destructive.ts";
import type { FixtureContent } from "./fixtures.ts";
import type { BuiltInName, Guard, PatternRule, Subject } from "./guard.ts";
import { programsIn } from "./programs.ts";
import { isSensitive, sensitiveFilesOf } from "./sensitive.ts";

/** What was found, in words that never repeat a secret. */
interface Match {
  what?: string;
  line?: number;
}
type Matcher = (subject: Subject, judgeFixture: FixtureJudge) => Match | undefined;

/** What is in a file that a subject names, if that file is a test's fixture. */
export type FixtureJudge = (path: string, subject: Subject) => FixtureContent | undefined;

const FIXTURE_FLAWS = {
  secret: "is named like a file for credentials, and holds what looks like a real one",
  unreadable: "is named like a file for credentials, and cannot be read as text",
};

export interface Objection {
  guard: Guard;
  line?: number;
  message: string;
}

const BUILT_IN: Record<BuiltInName, Matcher> = {
  "destructive-commands": (subject) => {
    const act = "command" in subject && programsIn(subject.command).map(destructiveAct).find(Boolean);
    return act ? { what: `This is a destructive command (${act}).` } : undefined;
  },
  "sensitive-files": (subject, judgeFixture) => {
    const paths =
      "command" in subject
        ? programsIn(subject.command).flatMap(sensitiveFilesOf)
        : [subject.path].filter(isSensitive);
    for (const path of paths) {
      const content = judgeFixture(path, subject);
      if (content === "harmless") continue;
      const why = content ? FIXTURE_FLAWS[content] : "is a file for credentials";
      return { what: `${literal(path.slice(-200))} ${why}.` };
    }
    return undefined;
  },
  secrets: (subject) => {
    const lines = "lines" in subject ? subject.lines : linesOf(subject.command);
    for (const [index, { line, text }] of lines.entries()) {
      const kind = secretIn(text, lines[index + 1]?.text);
      if (kind) return { what: `This looks like a hard-coded secret (${kind}).`, line };
    }
    return undefined;
  },
};

export const linesOf = (text: string): { line?: number; text: string }[] =>
  text.split(/\r?\n/).map((line) => ({ text: line }));

export const compilePattern = (pattern: string) => RE2JS.compile(pattern, RE2JS.MULTILINE);

function patternMatcher(rule: PatternRule): Matcher {
  const searchFor = (pattern: string | undefined) => {
    const compiled = pattern === undefined ? undefined : compilePattern(pattern);
    return (text: string) => compiled?.test(text) ?? true;
  };
  const inText = searchFor(rule.pattern);
  const inPath = searchFor(rule.path);
  return (subject) => {
    if ("command" in subject) {
      if (!rule.commands) return undefined;
      // Each program is tried alone too, so that `^terraform apply` is found behind `cd x && sudo`.
      const programs = programsIn(subject.command).map(({ name, args }) => [name, ...args].join(" "));
      return [subject.command, ...programs].some(inText) ? {} : undefined;
    }
    if (!rule.files || !inPath(subject.path)) return undefined;
    return rule.pattern === undefined ? {} : subject.lines.find(({ text }) => inText(text));
  };
}

/** Gives each guard's first objection to a subject. It throws if a command is nested too deeply to read. */
export function inspector(
  guards: Guard[],
  judgeFixture: FixtureJudge = () => undefined,
): (subject: Subject) => Objection[] {
  const matchers = guards.map((guard) => ({
    guard,
    match: typeof guard.rule === "string" ? BUILT_IN[guard.rule] : patternMatcher(guard.rule),
  }));
  return (subject) =>
    matchers.flatMap(({ guard, match }) => {
      const found = match(subject, judgeFixture);
      if (!found) return [];
      return [{ guard, line: found.line, message: [found.what, guard.message].filter(Boolean).join(" ") }];
    });
}
