import { downloadAttachment, isUploadedFile } from "../github/attachments.ts";
import { type GitHub, statusOf } from "../github/client.ts";
import type { Upload } from "../records/thread.ts";
import { decodeText } from "../text/decode.ts";
import { visibleText } from "../text/markdown.ts";

const MAX_FILES = 5;
/** Those past this many are not even named. */
const MAX_NAMED = 20;
/** An address in prose or in a link, without the full stop that may follow it. */
const ADDRESS = /https?:\/\/[^\s<>()"'`\]]{0,500}[\w/]/g;

/** Reads the uploaded files that the texts link. One that cannot be had never fails the run: it is named as unseen. */
export async function fetchUploads(github: GitHub, texts: string[], site: URL): Promise<Upload[]> {
  const addresses = texts
    .filter((text) => text.includes("/files/"))
    .flatMap((text) => visibleText(text).match(ADDRESS) ?? [])
    .filter((address) => URL.canParse(address) && isUploadedFile(new URL(address), site));
  const uploads: Upload[] = [];
  for (const url of [...new Set(addresses)].slice(0, MAX_NAMED)) {
    const hasRoom = uploads.filter((upload) => "text" in upload).length < MAX_FILES;
    if (hasRoom) uploads.push(await read(github, url, site));
    else uploads.push({ url, unseen: `only the first ${MAX_FILES} files are read` });
  }
  return uploads;
}

async function read(github: GitHub, url: string, site: URL): Promise<Upload> {
  try {
    const got = await downloadAttachment(github, url, site);
    if ("refused" in got) return { url, unseen: got.refused };
    const text = decodeText(got.bytes);
    const isText = !text.includes("\0") && !/\.(?:zip|t?gz|pdf|docx|xlsx|pptx)$/i.test(url);
    return isText ? { url, text } : { url, unseen: "it is not a text file" };
  } catch (error) {
    const status = statusOf(error) ?? 500;
    return { url, unseen: status < 500 ? `GitHub answered ${status}` : "the download failed" };
  }
}
