// Draws the README's pictures from the demo. It needs Chromium on PATH.
import { load } from "./run-from-tests.js";

await (await load('export { drawPictures } from "./tests/demo/pictures.ts";')).drawPictures();
