import { readFile } from "node:fs/promises";
import * as z from "zod";
import { parseJson, refuseUndecoded } from "../config/syntax.ts";
import type { Thread } from "../records/thread.ts";
import { plainLine } from "../text/controls.ts";
import { decodeText, isUnicode } from "../text/decode.ts";
import { codeOf, messageOf, wrongCall } from "../text/problem.ts";
import { commandName, type ModeNames, parseCommand } from "../triggers/command.ts";
import { checkSize, GITHUB_BYTES } from "./size.ts";

const author = z.object({ login: z.string() }).nullish();
const fixtureSchema = z.object({
  number: z.preprocess(
    (typed) => (/^#?\d+$/.test(String(typed)) ? Number(String(typed).replace("#", "")) : typed),
    z.int().positive(),
  ),
  title: z.string(),
  body: z.string().nullish(),
  url: z.string().nullish(),
  author,
  comments: z.array(z.object({ body: z.string(), author, isMinimized: z.boolean().optional() })).nullish(),
});

const EXAMPLE =
  '{"number": 1, "title": "…", "body": "…", "comments": [{"body": "…", "author": {"login": "…"}}]}';

/** An issue from a file, as `gh issue view --json` writes it. Whoever runs the CLI vouches for all of it. */
export async function readFixture(path: string, modes: ModeNames): Promise<Thread> {
  const fixture = await load(path);
  refuseWhatGitHubWould(path, fixture);
  const comments = (fixture.comments ?? [])
    .filter(({ body, isMinimized }) => !isMinimized && !body.startsWith("**[dangeresque"))
    // A question is no guidance.
    .filter(({ body }) => commandName(body) !== "ask")
    .map(({ body, author }) => {
      const command = parseCommand(body, modes);
      const staged = command?.kind === "stage" ? { staged: { mode: command.mode } } : {};
      return { author: author?.login ?? "ghost", byWriter: true, body, ...staged };
    });
  const staged = comments.filter((comment) => comment.staged);
  checkSize(fixture.body ?? "", staged, `Remove the staged comments that no longer apply from ${path}.`);
  return {
    number: fixture.number,
    url: fixture.url ?? null,
    title: plainLine(fixture.title),
    body: fixture.body ?? "",
    author: fixture.author?.login ?? "ghost",
    byWriter: true,
    comments,
    images: [],
  };
}

function refuseWhatGitHubWould(
  path: string,
  { title, body, comments }: z.output<typeof fixtureSchema>,
): void {
  function check(part: string, text: string, most: number): void {
    const size = Buffer.byteLength(text);
    if (size <= most) return;
    const [found, limit] = [size, most].map((count) => count.toLocaleString("en"));
    throw wrongCall(
      `In the issue fixture ${path}, ${part} holds ${found} bytes. GitHub takes at most ${limit}.`,
      "Shorten it. For a long log, keep the lines that matter, or commit it and name the file.",
    );
  }
  check("the title", title, GITHUB_BYTES.title);
  check("the body", body ?? "", GITHUB_BYTES.text);
  for (const [index, comment] of (comments ?? []).entries()) {
    check(`comment ${index + 1}`, comment.body, GITHUB_BYTES.text);
  }
}

async function load(path: string) {
  const refuse = (why: string) =>
    wrongCall(`The issue fixture ${path} ${why}.`, `Give a JSON file like ${EXAMPLE}.`);
  const bytes = await readFile(path).catch((error) => {
    throw refuse(codeOf(error) === "ENOENT" ? "does not exist" : `cannot be read: ${messageOf(error)}`);
  });
  const file = { path, text: decodeText(bytes) };
  if (!isUnicode(bytes)) refuseUndecoded(file);
  const json = parseJson(file);
  const parsed = fixtureSchema.safeParse(json);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw refuse(`is wrong at ${issue?.path.join(".") || "its top level"}: ${issue?.message}`);
}
