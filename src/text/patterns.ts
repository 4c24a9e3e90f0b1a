/** One pattern that matches where any of these do. Their own flags are dropped, and their groups are numbered on. */
export function anyOf(patterns: RegExp[], flags = ""): RegExp {
  const sources = new Set(patterns.map(({ source }) => source));
  return new RegExp(`(?:${[...sources].join("|")})`, flags);
}

/** The source of a pattern that matches exactly this text. */
export const literally = (text: string) => text.replace(/\W/g, "\\$&");
