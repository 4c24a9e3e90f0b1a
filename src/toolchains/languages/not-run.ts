const PROSE_OR_PICTURE = /\.(?:md|mdx|markdown|rst|adoc|png|jpe?g|gif|svg|webp)$/i;
/** `LICENSE` or `lib/CHANGES.txt` */
const NOTICE = /(?:^|\/)(?:README|LICEN[CS]E|CHANGE(?:LOG|S)|NEWS|AUTHORS|NOTICE)(?:\.txt)?$/i;
/** `docs/api/index.html` */
const PAGE_OF_THE_DOCS = /^docs?\/.*\.(?:txt|html|css)$/i;

const SETTINGS_FOLDER = /^\.(?:dangeresque|github|claude|vscode)\//;
const SETTINGS_FILE = /(?:^|\/)\.(?:gitignore|editorconfig)$/;

/** Whether a file is documentation, or holds the settings of a tool that no test runs. */
export function isNeverRun(path: string): boolean {
  const patterns = [PROSE_OR_PICTURE, NOTICE, PAGE_OF_THE_DOCS, SETTINGS_FOLDER, SETTINGS_FILE];
  return patterns.some((pattern) => pattern.test(path));
}
