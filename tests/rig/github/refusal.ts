/** GitHub says no. Thrown by the rules, answered by the server; a person's action in a test just throws. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly errors?: unknown[],
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

export const notFound = () => new Refusal(404, "Not Found");

export const invalid = (resource: string, field: string, message: string, code = "custom") =>
  new Refusal(422, "Validation Failed", [{ resource, field, code, message }]);

export function found<T>(value: T | undefined): T {
  if (value === undefined) throw notFound();
  return value;
}

export function limitBody(resource: string, body: string): void {
  if (body.length > 65_536 && [...body].length > 65_536) {
    throw invalid(resource, "body", "Body is too long (maximum is 65536 characters)");
  }
}
