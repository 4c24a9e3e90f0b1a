import { Document, isScalar, visit } from "yaml";
import { wrongConfig } from "../../text/problem.ts";

/** Control characters other than tab and newline, and what older YAML readers take for the end of a line. */
const UNSAFE_CHARACTER = /(?![\t\n])[\p{Cc}\u2028\u2029]/u;
/** `actions/setup-go@924ae3a # v6.5.0` */
const ACTION_WITH_TAG = /^(\S+) #( \S+)$/;

/** GitHub has no escape for the start of an expression, but an expression can yield it. */
const ESCAPED_START = "${{ '${{' }}";

/** A value from the config, spelled so that GitHub takes it as text. `where` names it in an error. */
export function literal(text: string, where: string): string {
  if (UNSAFE_CHARACTER.test(text)) {
    throw wrongConfig(
      `${where} holds a control character, which cannot go into a workflow.`,
      "Remove it from the config.",
    );
  }
  return text.replaceAll("${{", () => ESCAPED_START);
}

export function literals<Other>(
  values: Record<string, string | Other>,
  where: string,
): Record<string, string | Other> {
  const entries = Object.entries(values).map(([key, value]) => [
    key,
    typeof value === "string" ? literal(value, where) : value,
  ]);
  return Object.fromEntries(entries);
}

/** The lines of a list or a mapping, for the template to indent. */
export function yamlLines(value: object, { tagsAsComments = false } = {}): string[] {
  if (Object.keys(value).length === 0) return [];
  const document = new Document(value, { aliasDuplicateObjects: false });
  if (tagsAsComments) moveTagsToComments(document);
  explainEscapes(document);
  const text = document.toString({ lineWidth: 0, doubleQuotedMinMultiLineLength: Number.POSITIVE_INFINITY });
  return text.replace(/\n$/, "").split("\n");
}

/** Each such value goes on one line, since the comment counts only there. */
function explainEscapes(document: Document): void {
  visit(document, {
    Scalar(_, scalar) {
      if (!String(scalar.value).includes(ESCAPED_START)) return;
      scalar.type = "QUOTE_DOUBLE";
      scalar.comment = " zizmor: ignore[obfuscation] the braces are text";
    },
  });
}

function moveTagsToComments(document: Document): void {
  visit(document, {
    Pair(_, { key, value }) {
      if (!isScalar(key) || key.value !== "uses" || !isScalar(value)) return;
      const [, action, tag] = ACTION_WITH_TAG.exec(String(value.value)) ?? [];
      if (!action) return;
      value.value = action;
      value.comment = tag;
    },
  });
}
