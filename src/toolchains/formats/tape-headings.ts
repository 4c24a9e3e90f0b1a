/**
 * Tape reports each assertion under a name such as "should be equal", and the test's title only as a comment above.
 * In a document that has subtests, or that does not open with a comment, comments are what the tests printed.
 */
export class TapeHeadings {
  private state: "new" | "titled" | "plain" = "new";
  private current: string | undefined;
  /** The parser reports a point only once it has seen the next. */
  private readonly waiting: string[] = [];

  see(line: string): void {
    if (this.state === "plain") return;
    if (this.state === "new") this.state = line === "TAP version 13" ? "titled" : "plain";
    else if (/^ *# Subtest/.test(line)) this.state = "plain";
    else if (line.startsWith("# ")) this.current = line.slice(2);
    else if (/^(?:not )?ok\b/.test(line)) {
      if (this.current === undefined) this.state = "plain";
      else this.waiting.push(this.current);
    }
  }

  /** Heading and name become one title. As two parts, "should be equal" alone would make any test count as moved. */
  titled(name: string): string {
    const heading = this.waiting.shift();
    return heading ? `${heading}: ${name}` : name;
  }
}
