import { answer, type SeenPass } from "../rig/model/steps.ts";

export const moneyIssue = {
  title: "Should prices move to a decimal library?",
  body: "Percentage discounts are coming. Do we keep integer cents, or adopt a decimal library first?",
};

export const moneyPages = {
  "/numbers":
    "<h1>Numbers</h1><p>Every <b>integer</b> up to 2^53&nbsp;&minus; 1 is represented\n exactly.</p><p>Fractions are not.</p>",
  "/handbook":
    "<h1>Payments handbook</h1><p>Sums of whole cents never drift. Round once, after a discount.</p>",
  "/currencies": "<h1>Currencies</h1><p>The Kuwaiti dinar is divided into 1,000 fils.</p>",
};

export const EXACT = "Sums of integer cents are exact in JavaScript.";
export const IN_CENTS = "The cart already keeps prices in cents.";

export const claim = (text: string, ...evidence: [source: string, quote: string][]) => ({
  claim: text,
  detail: "",
  key: true,
  replaces: null,
  evidence: evidence.map(([source, quote]) => ({ source, quote })),
});

/** The id under which a prompt lists a claim. */
export const idIn = (prompt: string, text: string) =>
  prompt
    .slice(0, prompt.lastIndexOf(`"claim": ${JSON.stringify(text)}`))
    .match(/[0-9a-f]{8}(?=",\s*$)/)?.[0] ?? "";

export const claimsToCheck = (prompt: string) =>
  [...prompt.matchAll(/# Claim (\w+)\n[^{]*\{\s*"claim": "(.*)"/g)].map(([, id, text]) => ({ id, text }));

/** Two researchers who both find one page, by different links. One of them first makes a quote up. */
export function moneyResearch(site: string) {
  return ({ role, prompt }: Pick<SeenPass, "role" | "prompt">) => {
    const exact = "Every integer up to 2^53 - 1 is represented exactly.";
    const comment = prompt.includes("To put right")
      ? "The price of a cart, in cents."
      : "All prices are in cents.";
    const answers: Record<string, unknown> = {
      "research-scout": {
        question: "Does the shop need a decimal library before it adds discounts?",
        decision: true,
        parts: ["Are sums of cents exact?", "How does the cart keep prices?"],
        reuse: [],
      },
      researcher: {
        findings: prompt.includes("You are researcher 1")
          ? [
              claim(
                EXACT,
                [`${site}/numbers`, exact],
                [`${site}/handbook`, "Sums of whole cents never drift."],
              ),
            ]
          : [
              claim("Adding whole cents loses nothing.", [
                `${site}/numbers?utm_source=feed#integers`,
                "represented exactly",
              ]),
              claim(IN_CENTS, ["src/cart.js:1", comment]),
            ],
        unanswered: [],
      },
      "research-lead": {
        same: [[idIn(prompt, EXACT), idIn(prompt, "Adding whole cents loses nothing.")]],
        gaps: [],
      },
      "research-checker": {
        checks: claimsToCheck(prompt).map(({ id }) => ({
          id,
          outcome: "supported",
          reason: "It says so.",
          idle: [],
        })),
      },
      "research-writer": {
        verdict: "Keep integer cents, and round once after each discount.",
        reasoning:
          "Sums are exact already. Only a percentage makes a fraction, and one rounding step settles it.",
        restsOn: [idIn(prompt, EXACT)],
        disagreements: prompt.includes("The objection to it")
          ? [
              {
                about: "Whether cents suit every currency.",
                sides: ["Cents are exact.", "Some currencies have three decimals."],
                resolution: "Count in each currency's smallest unit; that needs no library.",
              },
            ]
          : [],
        decision: {
          context: "Percentage discounts will make fractions of a cent.",
          choice: "Keep integer cents.",
          alternatives: [
            { option: "A decimal library", whyNot: "It changes every price for one rounding step." },
          ],
          consequences: "Each discount has to round explicitly.",
        },
        recommendations: [
          {
            title: "Round percentage discounts to whole cents",
            detail: "Add one rounding function beside total().",
            priority: "P1",
            acceptance: ["10% off 455 cents gives 410"],
          },
        ],
      },
      "research-contrarian": {
        argument: "Cents assume two decimals, and not every currency has two.",
        findings: [
          claim("Some currencies have three decimals.", [`${site}/currencies`, "divided into 1,000 fils"]),
        ],
        holds: true,
      },
    };
    return role in answers ? [answer(answers[role])] : undefined;
  };
}
