import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { type Download, downloadAttachment, signedAddress } from "../github/attachments.ts";
import { type GitHub, statusOf } from "../github/client.ts";
import type { Attachment } from "../records/thread.ts";
import { imageAddresses } from "../text/markdown.ts";

const MAX_IMAGES = 10;
/** Those past this many are not even named. */
const MAX_NAMED = 50;

interface Illustrated {
  text: string;
  place: { issue: number } | { comment: number };
}

/** The kinds that both engines take, by their first bytes in hexadecimal. */
const signatures = {
  png: /^89504e470d0a1a0a/,
  jpg: /^ffd8ff/,
  gif: /^474946383[79]61/,
  webp: /^52494646.{8}57454250/,
};

function imageKind(bytes: Buffer): string | undefined {
  const start = bytes.subarray(0, 12).toString("hex");
  return Object.entries(signatures).find(([, signature]) => signature.test(start))?.[0];
}

/** Saves the images that the texts show. One that cannot be had never fails the run: it is named as unseen. */
export async function fetchImages(
  github: GitHub,
  texts: Illustrated[],
  { site, folder }: { site: URL; folder: string },
): Promise<Attachment[]> {
  const places = new Map(texts.flatMap(({ text, place }) => imageAddresses(text).map((url) => [url, place])));
  const images: Attachment[] = [];
  let saved = 0;
  for (const [url, place] of [...places].slice(0, MAX_NAMED)) {
    const got: Download =
      saved < MAX_IMAGES
        ? await download(github, { url, place, site })
        : { refused: `only the first ${MAX_IMAGES} images are read` };
    const kind = "bytes" in got ? imageKind(got.bytes) : undefined;
    if ("refused" in got || !kind) {
      images.push({
        url,
        unseen: "refused" in got ? got.refused : "it is not a PNG, JPEG, GIF or WebP image",
      });
      continue;
    }
    const path = join(folder, `image-${++saved}.${kind}`);
    await mkdir(folder, { recursive: true });
    await writeFile(path, got.bytes);
    images.push({ url, path });
  }
  return images;
}

async function download(
  github: GitHub,
  { url, place, site }: { url: string; place: Illustrated["place"]; site: URL },
): Promise<Download> {
  try {
    return await downloadAttachment(github, url, site).catch(async (error) => {
      const signed = await signedAddress(github, url, place);
      if (!signed) throw error;
      return downloadAttachment(github, signed, site);
    });
  } catch (error) {
    const status = statusOf(error) ?? 500;
    return { refused: status < 500 ? `GitHub answered ${status}` : "the download failed" };
  }
}
