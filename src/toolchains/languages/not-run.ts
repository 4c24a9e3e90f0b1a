import { anyOf } from "../../text/patterns.ts";
import { isCode } from "./source-text.ts";

const PROSE_OR_PICTURE = /\.(?:md|mdx|markdown|rst|adoc|png|jpe?g|gif|svg|webp)$/i;
/** `LICENSE`, `README.md` or `lib/CHANGES.txt` */
const NOTICE =
  /(?:^|\/)(?:README|LICEN[CS]E|CHANGE(?:LOG|S)|NEWS|AUTHORS|NOTICE)(?:\.(?:txt|md|markdown|rst|adoc))?$/i;
/** `THANKS` or `pkg/CREDITS-2.x`. In small letters, such a name may well be a script's or a template's. */
const NOTICE_IN_CAPITALS =
  /(?:^|\/)(?:THANKS|CREDITS|CONTRIBUTORS|MAINTAINERS|COPYING|HISTORY|CHANGE(?:LOG|S)|NEWS|RELEASE[-_]?NOTES)(?:-\d[\d.x]*)?(?:\.txt)?$/;
/** `History.txt` or `release-notes.txt`, at the top of the repository */
const NOTICE_AT_TOP = /^(?:thanks|credits|contributors|history|release[-_]?notes)\.txt$/i;
/** `docs/api/index.html` */
const PAGE_OF_THE_DOCS = /^docs?\/.*\.(?:txt|html|css)$/i;
/** Folders that hold only release notes, in any format. */
const FOLDER_OF_NOTES = anyOf([
  // `changelog.d/12.bugfix`
  /(?:^|\/)(?:(?:changelog|changes|news|NEWS)\.d|newsfragments)\//,
  // `.changeset/brave-cats.md` or `.changes/unreleased/Fixed-1.yaml`
  /(?:^|\/)\.(?:changeset|changes|changelog|chloggen)\//,
  // `releasenotes/notes/fix-sum.yaml` or `changelogs/fragments/sum.yml`
  /(?:^|\/)(?:releasenotes\/notes|changelogs?\/(?:fragments|unreleased))\//,
  // `release-notes/VERSION`, but not a page of a site in `src/release-notes/`
  /^release[-_]?notes\//,
]);
/** These may also be a site's `news` or a database's `changelog`, so the file's own name has to agree. */
const MAY_BE_FOLDER_OF_NOTES = /(?:^|\/)(?:news|changes|changelogs?|rel(?:ease)?[-_]?notes)\/[^/]+$/i;
const NAME_OF_NOTE = anyOf([
  // `12.bugfix`, `12.feature.1` or `+sum.misc`
  /\/(?:\d+|\+[\w-]+)\.(?:(?:bug)?fix|feature|docs?|removal|misc|trivial|breaking|deprecation|improvement|security|added|changed|deprecated|removed|fixed)(?:\.\d+)?$/,
  // `ticket40001`, `2.1.0.txt` or `VERSION-2.x`
  /\/[A-Za-z_-]*\d[\w-]*(?:\.(?:\d+|x))*(?:\.txt)?$/,
]);
/** Frameworks load what is in these by convention, so no line of code need name it. */
const LOADED_FOLDER = /^(?!docs?\/)(?:.*\/)?(?:templates|prompts|src\/main\/resources|src\/pages)\//;

const SETTINGS_FOLDER = /^\.(?:dangeresque|github|claude|vscode)\//;
const SETTINGS_FILE = /(?:^|\/)\.(?:gitignore|editorconfig)$/;

/** Whether a file holds the settings of a tool that no test runs. */
export const isToolSetting = (path: string) => SETTINGS_FOLDER.test(path) || SETTINGS_FILE.test(path);

export const isNotice = (path: string) =>
  NOTICE.test(path) || NOTICE_IN_CAPITALS.test(path) || NOTICE_AT_TOP.test(path);

/** Whether a file is the note on one change or one release. */
export function isReleaseNote(path: string): boolean {
  if (isCode(path) || path.endsWith(".sh") || LOADED_FOLDER.test(path)) return false;
  return FOLDER_OF_NOTES.test(path) || (MAY_BE_FOLDER_OF_NOTES.test(path) && NAME_OF_NOTE.test(path));
}

/** Whether a file is documentation, to judge by its path. Code may load it all the same. */
export function looksLikeDocs(path: string): boolean {
  if (isNotice(path) || PAGE_OF_THE_DOCS.test(path) || isReleaseNote(path)) return true;
  return PROSE_OR_PICTURE.test(path) && !LOADED_FOLDER.test(path);
}
