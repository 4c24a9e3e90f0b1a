import { idiom } from "./index.ts";

const DOES_NOT_LOAD = idiom("doesNotLoad");
const DOES_NOT_PARSE = idiom("doesNotParse");

/** Whether a message says that code is missing or does not compile. */
export const saysDoesNotLoad = (message: string) => DOES_NOT_LOAD.test(message);

/** Of use only where no test is known to have run, since a test can raise the same error. */
export const saysDoesNotParse = (message: string) => DOES_NOT_PARSE.test(message);
