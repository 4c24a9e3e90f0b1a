/** A file of JavaScript or TypeScript. */
export const SCRIPT = /\.[cm]?[jt]sx?$/;

/** `sum.test.js`, `sum-spec.ts`, `test.js` or `__tests__/sum.js` */
export const SCRIPT_NAMED_AS_TEST = /(?:[._-](?:test|spec)|(?:^|\/)(?:test|__tests__\/[^/]+))\.[cm]?[jt]sx?$/;

/** The names that a settings file such as `jest.config` can have. */
export function scriptSettings(stem: string): string[] {
  return ["js", "mjs", "cjs", "ts", "mts", "json"].map((ending) => `${stem}.${ending}`);
}
