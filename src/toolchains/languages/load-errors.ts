import { anyOf } from "../../text/patterns.ts";
import { idiom } from "./index.ts";

const DOES_NOT_LOAD = idiom("doesNotLoad");
const DOES_NOT_PARSE = idiom("doesNotParse");

/** What follows these on a line is what a test looked for, as in `DID NOT RAISE ImportError`. */
const EXPECTS = anyOf([
  /DID NOT RAISE|\bFailed: |\bAssertion\w+\b/,
  /\bassert\w*[ (]|\bassert\.\w{4,}\(/,
  /\b[Ee]xpect(?:ed)?[ (:]/,
  /\b(?:raises|throws|toThrow\w*)\(|\bexcept /,
]);
/** A message with one of these is an assertion's, whatever its other lines quote. */
const ASSERTION_FAILED = /\bAssertion(?:Failed)?Error\b|ERR_ASSERTION|^(?:Error: )?expect\(|^ +operator: /m;
/** The assertion passes on an error that the code did raise, or that a program which the test started did print. */
const QUOTES_REAL_ERROR = anyOf([
  /[Uu]n(?:wanted|expected) (?:exception|rejection)/,
  /not\.toThrow|to not throw|doesNot(?:Throw|Reject)|Received (?:message|promise rejected)|but got ['"]Cannot/,
  /Require stack:|requireStack|Traceback \(most recent/,
]);

function reports(error: RegExp, output: string): boolean {
  if (!error.test(output)) return false;
  if (QUOTES_REAL_ERROR.test(output)) return true;
  return output.split("\n").some((line) => {
    const at = line.search(error);
    return at >= 0 && !EXPECTS.test(line.slice(0, at));
  });
}

/** Whether some output says that code is missing or does not compile. */
export const saysDoesNotLoad = (output: string) => reports(DOES_NOT_LOAD, output);

/** Of use only where no test is known to have run, since a test can raise the same error. */
export const saysDoesNotParse = (output: string) => reports(DOES_NOT_PARSE, output);

/** Whether one test failed because code is missing, and not in an assertion that speaks of missing code. */
export function failedToLoad(message: string): boolean {
  if (!saysDoesNotLoad(message)) return false;
  return !ASSERTION_FAILED.test(message) || QUOTES_REAL_ERROR.test(message);
}
