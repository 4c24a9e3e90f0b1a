import { join, posix } from "node:path";
import pLimit from "p-limit";
import { writeAtomically } from "../../records/atomic-write.ts";
import type { Citation } from "../../records/gate-results.ts";
import { codeSpan } from "../../text/fence.ts";
import { digestOf, singleLine } from "../wording.ts";
import { type Cited, isUrl } from "./cited.ts";
import { pageOrigin } from "./confidence.ts";
import { Passage } from "./locate.ts";
import type { PageRules } from "./page.ts";

export interface Sources extends Omit<PageRules, "timeoutMs"> {
  readFile(commit: string, path: string): Promise<string | undefined>;
  /** The folder in which the text of each fetched page is kept. */
  snapshots: string;
  /** Whether a page may be asked for at all. Its address could carry what confined code has read. */
  mayFetch?(url: string): boolean;
  redact(text: string): string;
}

/** The commit that is cited, the one from before the run's own change, and where a pass saw them. */
export interface Tree {
  head: string;
  before: string;
  cwd: string;
}

type Judgement = Pick<Citation, "status" | "note" | "origin" | "digest">;
interface Document {
  passage: Passage;
  origin: string;
  digest: string;
  cut?: boolean;
}

const MAX_QUOTE = 2000;
const MAX_CITATIONS = 300;
const MAX_DOCUMENTS = 300;
const PAGE_TIMEOUT_MS = 15_000;

const failed = (note: string): Judgement => ({ status: "failed", note });
const stale = (note: string): Judgement => ({ status: "stale", note });

/** Looks quotes up. It reads each file and fetches each page once, however often they are cited. */
export class CitationChecker {
  private readonly sources: Sources;
  private readonly documents = new Map<string, Promise<Document | Judgement>>();
  private readonly contexts = new Map<string, string>();
  private readonly limit = pLimit(6);

  constructor(sources: Sources) {
    this.sources = sources;
  }

  check(citations: Cited[], tree: Tree): Promise<Citation[]> {
    const tooMany = failed(`a report may have at most ${MAX_CITATIONS} citations; the rest were not read`);
    return Promise.all(
      citations.slice(0, MAX_CITATIONS + 1).map(async (given, index) => {
        const cited = { ...given, source: isUrl(given.source) ? given.source : pathIn(tree, given.source) };
        const { source, line, quote } = cited;
        const judgement = index < MAX_CITATIONS ? await this.judge(cited, tree) : tooMany;
        return { source, line, quote: quote.slice(0, MAX_QUOTE), ...judgement };
      }),
    );
  }

  /** What surrounds a quote that this checker has seen. */
  contextOf({ digest, quote }: Citation): string | undefined {
    return this.contexts.get(`${digest}${quote}`);
  }

  private async judge(cited: Cited, tree: Tree): Promise<Judgement> {
    if (cited.quote.trim() === "") return failed('it does not have the form `path:line` — "quote"');
    if (cited.quote.length > MAX_QUOTE) return failed(`the quote is longer than ${MAX_QUOTE} characters`);
    if (isUrl(cited.source)) {
      const url = cited.source.split("#")[0] ?? "";
      return this.search(await this.once(url, () => this.fetch(url)), cited);
    }
    if (/^(?:\/|\.\.(?:\/|$))/.test(cited.source)) return failed("the path is outside the repository");
    const now = this.search(await this.file(tree.head, cited.source), cited);
    if (now.status !== "failed" || tree.before === tree.head) return now;
    const earlier = this.search(await this.file(tree.before, cited.source), cited);
    return earlier.origin ? { ...earlier, ...stale("it stood there before this run's change") } : now;
  }

  private search(document: Document | Judgement, cited: Cited): Judgement {
    if ("status" in document) return document;
    const { passage, origin, digest, cut } = document;
    const found = passage.find(cited.quote, cited);
    if (!found)
      return cut ? stale("the page is too long to be read to its end") : failed("the quote is not there");
    this.contexts.set(`${digest}${cited.quote}`, passage.around(found.line));
    return {
      origin,
      digest,
      ...(found.inPlace ? { status: "verified" } : stale(`it is at line ${found.line}`)),
    };
  }

  private file(commit: string, path: string) {
    return this.once(`${commit}:${path}`, async () => {
      const text = /\p{Cc}/u.test(path) ? undefined : await this.sources.readFile(commit, path);
      if (text === undefined) return failed("the commit has no such file");
      return { passage: this.passageOf(text, "file"), origin: path, digest: digestOf(text) };
    });
  }

  private async fetch(url: string): Promise<Document | Judgement> {
    if (this.sources.mayFetch?.(url) === false) return stale("its host is not in `isolation.network`");
    // This imports undici, which also replaces the dispatcher of Node's own `fetch`.
    const { fetchPage } = await import("./page.ts");
    const page = await fetchPage(url, { ...this.sources, timeoutMs: PAGE_TIMEOUT_MS });
    if ("refused" in page) return failed(page.refused);
    if ("unreachable" in page) return stale(`the page could not be read: ${page.unreachable}`);
    const digest = digestOf(page.text);
    await writeAtomically(join(this.sources.snapshots, `${digest}.txt`), page.text);
    return {
      passage: this.passageOf(page.text, "page"),
      origin: pageOrigin(page.url),
      digest,
      cut: page.cut,
    };
  }

  /** Quotes reach the checker redacted, so their sources have to be redacted too. */
  private passageOf(text: string, kind: "file" | "page"): Passage {
    return new Passage(this.sources.redact(text), kind);
  }

  private once(key: string, load: () => Promise<Document | Judgement>): Promise<Document | Judgement> {
    const known = this.documents.get(key);
    if (known) return known;
    if (this.documents.size >= MAX_DOCUMENTS) {
      return Promise.resolve(failed(`a run may cite at most ${MAX_DOCUMENTS} files and pages`));
    }
    const document = this.limit(load);
    this.documents.set(key, document);
    return document;
  }
}

function pathIn({ cwd }: Tree, written: string): string {
  return posix.normalize(written.startsWith(`${cwd}/`) ? written.slice(cwd.length + 1) : written);
}

export const placeOf = ({ source, line }: Citation) => (line ? `${source}:${line}` : source);

/** A citation as a report lists it, with what is wrong with it. */
export function describeCitation(citation: Citation): string {
  const remark = citation.note ? ` (${citation.status}: ${citation.note})` : "";
  return `${codeSpan(placeOf(citation))} — "${singleLine(citation.quote, MAX_QUOTE)}"${remark}`;
}
