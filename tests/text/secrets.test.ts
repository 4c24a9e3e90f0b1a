import { expect, test } from "vitest";
import { redactor } from "../../src/text/redact.ts";
import { secretIn } from "../../src/text/secrets.ts";
import { fakeToken, randomText } from "../guards/samples.ts";

const keyHeader = ["-----BEGIN RSA", "PRIVATE KEY-----"].join(" ");
const keyLine = randomText(64);

test.each([
  ["GitHub token", `token: ${fakeToken()}`],
  ["Anthropic key", `KEY=sk-ant-api03-${randomText(90)}`],
  ["OpenAI key", `new OpenAI("sk-proj-${randomText(60)}")`],
  ["AWS access key", `id = AKIA${randomText(16).toUpperCase()}`],
  ["Stripe key", `sk_live_${randomText(24)}`],
  ["private key", `"private_key": "${keyHeader}\\n${keyLine}\\n"`],
  ["password in a URL", `postgres://app:${randomText(20)}@db/app`],
  ["password or key", `const apiKey = "${randomText(32)}";`],
  ["password or key", `DB_PASSWORD=${randomText(24)}`],
])("finds a hard-coded %s", (kind, line) => {
  expect(secretIn(line)).toBe(kind);
});

test.each([
  `GITHUB_TOKEN=ghp_${"x".repeat(36)}`,
  `AKIA${"IOSFODNN7EXAMPLE"}`,
  'const password = process.env.DATABASE_PASSWORD ?? "";',
  'api_key: "your-api-key-goes-here-123"',
  "token: ${{ secrets.GITHUB_TOKEN }}",
  'const secret = "oauth2ClientSecretFieldName";',
  "const token = computeSha256ForBase64Url2",
  "postgres://postgres:postgres@localhost:5432/app",
  `if (text.startsWith("${keyHeader}")) return "pem";`,
  `"integrity": "sha512-${randomText(86)}=="`,
  `class="task-${randomText(48)}"`,
])("sees no secret in %s", (line) => {
  expect(secretIn(line)).toBeUndefined();
});

test("redaction hides secret variables in their usual encodings, and leaves other values", () => {
  const value = `p@ss "${randomText(12)}"`;
  const redact = redactor({
    DB_PASSWORD: value,
    SSH_AUTH_SOCK: "/run/agent.sock",
    USE_TOKEN: "true",
    HOME: "/home/runner",
  });
  const header = Buffer.from(`x-access-token:${value}`).toString("base64").replaceAll("=", "");

  expect(redact([value, JSON.stringify(value), encodeURIComponent(value), header].join(" "))).toBe(
    '[redacted] "[redacted]" [redacted] [redacted]',
  );
  expect(redact("/run/agent.sock is true in /home/runner")).toBe("/run/agent.sock is true in /home/runner");
});

test("redaction hides known shapes, and a private key even when its end is cut off", () => {
  const redact = redactor({});

  expect(redact(`use ${fakeToken()}.`)).toBe("use [redacted].");
  expect(redact(`https://bot:${randomText(9)}@host/x`)).toBe("https://bot:[redacted]@host/x");
  expect(redact(`Authorization: Bearer ${randomText(30)}`)).toBe("Authorization: Bearer [redacted]");
  expect(redact(`a\n${keyHeader}\n${keyLine}\nAb==\n-----END RSA PRIVATE KEY-----\nb`)).toBe(
    "a\n[redacted]\nb",
  );
  expect(redact(`${keyHeader}\n${keyLine}\n${keyLine}`)).toBe("[redacted]");
});

test.each(["ghp_", "a://b:", "token=", "eyJ", "-", `${keyHeader}\n`])(
  "a megabyte of %j is searched to its end",
  (unit) => {
    const line = `${unit.repeat(1e6 / unit.length)} ${fakeToken()}`;
    expect(secretIn(line)).toBe("GitHub token");
    expect(redactor({})(line).endsWith("[redacted]")).toBe(true);
  },
);
