import type { Socket } from "node:dgram";
import { hostname } from "node:os";
import { isValidHost } from "@anthropic-ai/sandbox-runtime/dist/sandbox/parent-proxy.js";
import { allowsName } from "../text/hosts.ts";

/** What every allowed name resolves to, in a checkout's own network. The proxy's bridges listen there. */
export const ALLOWED_ADDRESS = "127.0.28.128";

const HEADER_BYTES = 12;
const LONGEST_LABEL = 63;
const TYPES = { ipv4: 1, ipv6: 28 };
/** A response, with recursion wished for and available. The last digit is 3 for "no such name". */
const FLAGS = { found: 0x8180, unknown: 0x8183 };
/** The name of the question, type A, class IN, good for 60 seconds, and four bytes of address to follow. */
const ANSWER_START = [0xc0, HEADER_BYTES, 0, 1, 0, 1, 0, 0, 0, 60, 0, 4];

interface Question {
  name: string;
  type: number;
  /** The offset of the first byte after it. */
  end: number;
}

/** Answers DNS queries from the list alone. None is passed on, since a name can carry data out. */
export function serveNames(socket: Socket, hosts: string[], onRefused: (entry: string) => void): void {
  socket.on("error", () => undefined);
  socket.on("message", (query, from) => {
    const question = questionIn(query);
    if (!question || from.port === 0) return;
    const address = addressOf(question.name, hosts);
    const asksForAddress = question.type === TYPES.ipv4 || question.type === TYPES.ipv6;
    if (!address && asksForAddress && couldBeAllowed(question.name)) onRefused(question.name);
    socket.send(replyTo(query, question, address), from.port, from.address);
  });
}

function addressOf(name: string, hosts: string[]): string | undefined {
  const isThisMachine = `.${name}`.endsWith(".localhost") || name === hostname().toLowerCase();
  if (isThisMachine) return "127.0.0.1";
  return isValidHost(name) && allowsName(hosts, name) ? ALLOWED_ADDRESS : undefined;
}

/** Tests look up names under `.invalid` in order to see that fail. */
const couldBeAllowed = (name: string) => isValidHost(name) && !name.endsWith(".invalid");

function questionIn(query: Buffer): Question | undefined {
  const labels: string[] = [];
  let at = HEADER_BYTES;
  while (query[at] !== 0) {
    const length = query[at];
    if (length === undefined || length > LONGEST_LABEL) return undefined;
    labels.push(query.toString("latin1", at + 1, at + 1 + length));
    at += 1 + length;
  }
  // The closing zero, the type and the class
  const end = at + 5;
  if (end > query.length) return undefined;
  return { name: labels.join(".").toLowerCase(), type: query.readUInt16BE(at + 1), end };
}

function replyTo(query: Buffer, { type, end }: Question, address: string | undefined): Buffer {
  const answer = address && type === TYPES.ipv4 ? [...ANSWER_START, ...address.split(".").map(Number)] : [];
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt16BE(query.readUInt16BE(0), 0);
  header.writeUInt16BE(address ? FLAGS.found : FLAGS.unknown, 2);
  header.writeUInt16BE(1, 4);
  header.writeUInt16BE(answer.length > 0 ? 1 : 0, 6);
  return Buffer.concat([header, query.subarray(HEADER_BYTES, end), Buffer.from(answer)]);
}
