import type { GitHub } from "./client.ts";

const MAX_BYTES = 5 * 1024 * 1024;
const MAX_REDIRECTS = 3;
const TIMEOUT_MS = 20_000;

const UPLOAD_PATH = /^\/(?:user-attachments\/assets|storage\/user|[\w.-]+\/[\w.-]+\/assets)\/[\w/.-]+$/;
/** `/user-attachments/files/12/build.log`, or the older `/acme/shop/files/12/build.log`. */
const FILE_PATH = /^\/(?:user-attachments|[\w.-]+\/[\w.-]+)\/files\/\d+\/[^/]+$/;
/** Where github.com redirects to for such a file. */
const FILE_STORE = "https://objects.githubusercontent.com";
const STORES =
  /^(?:(?:private-)?user-images\.githubusercontent|github-production-user-asset-6210df\.s3\.amazonaws)\.com$/;

export type Download = { bytes: Buffer } | { refused: string };

export const isUploadedFile = (url: URL, site: URL) =>
  url.origin === site.origin && FILE_PATH.test(url.pathname);

const isUploadPage = (url: URL, site: URL) =>
  isUploadedFile(url, site) || (url.origin === site.origin && UPLOAD_PATH.test(url.pathname));

function isStore(url: URL, site: URL): boolean {
  if (url.protocol !== "https:") return false;
  return site.host === "github.com" ? STORES.test(url.host) : url.host.endsWith(`.${site.host}`);
}

/**
 * Downloads a file that someone uploaded to GitHub. Redirects are followed by hand, so that each hop
 * stays on GitHub's hosts and only `site`, the GitHub web host itself, ever sees the token.
 */
export async function downloadAttachment({ api }: GitHub, address: string, site: URL): Promise<Download> {
  const withoutToken: typeof fetch = api.request.endpoint.DEFAULTS.request?.fetch ?? fetch;
  const request = { redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) } as const;
  let url = URL.canParse(address) ? new URL(address) : undefined;
  for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
    const isNextHop = hop > 0 && (url?.origin === site.origin || url?.origin === FILE_STORE);
    if (!url || url.username || !(isUploadPage(url, site) || isStore(url, site) || isNextHop)) {
      return { refused: "it is not an upload on this GitHub host" };
    }
    let answer: { status: number; location?: string | null; body: unknown };
    if (isUploadPage(url, site)) {
      const options = { ...request, parseSuccessResponseBody: false, retries: 0 };
      const page = { method: "GET", url: url.href, headers: { accept: "*/*" }, request: options };
      const { status, headers, data } = await api.request(page);
      answer = { status, location: headers.location, body: data };
    } else {
      const { status, headers, body } = await withoutToken(url, request);
      answer = { status, location: headers.get("location"), body };
    }
    const body = answer.body as ReadableStream<Uint8Array> | null;
    if (answer.status === 200 && body) return readBounded(body);
    await body?.cancel();
    if (!answer.location) return { refused: `GitHub answered ${answer.status}` };
    url = new URL(answer.location, url);
  }
  return { refused: "it redirects too often" };
}

async function readBounded(body: AsyncIterable<Uint8Array>): Promise<Download> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > MAX_BYTES) return { refused: `it is larger than ${MAX_BYTES / 2 ** 20} MiB` };
    chunks.push(chunk);
  }
  return { bytes: Buffer.concat(chunks) };
}

/** A private repository's uploads refuse a workflow's token, but the rendered text links to a signed copy. */
export async function signedAddress(
  { api, owner, repo }: GitHub,
  address: string,
  place: { issue: number } | { comment: number },
): Promise<string | undefined> {
  const upload = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/.exec(address)?.[0];
  if (!upload) return undefined;
  const rendered = { owner, repo, mediaType: { format: "full" } };
  const { data } =
    "issue" in place
      ? await api.issues.get({ ...rendered, issue_number: place.issue })
      : await api.issues.getComment({ ...rendered, comment_id: place.comment });
  const links = data.body_html?.match(/https:\/\/private-user-images\.githubusercontent\.com\/[^"\s]+/g);
  return links?.find((link) => link.includes(upload))?.replaceAll("&amp;", "&");
}
