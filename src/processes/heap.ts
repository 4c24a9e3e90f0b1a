import { setFlagsFromString } from "node:v8";

/**
 * On a host with much memory, V8 lets the heap grow to four times what is live before it collects. From now on, this
 * process collects at two times.
 */
export function collectGarbageSooner(): void {
  setFlagsFromString("--heap-growing-percent=100");
}
