import { connect, createServer, type Server, type Socket } from "node:net";
import { Duplex } from "node:stream";
import { TLSSocket } from "node:tls";
import { openConnectTunnel } from "@anthropic-ai/sandbox-runtime/dist/sandbox/parent-proxy.js";

const LONGEST_GREETING = 64 * 1024;

/**
 * Takes TLS connections from programs that know of no proxy, and asks the proxy for the server that each one names.
 * The name is sent in the clear, so nothing is decrypted, and the client still checks the real server's certificate.
 */
export function tlsForwarder(proxySocket: string): Server {
  return createServer({ allowHalfOpen: true }, (client) => {
    client.on("error", () => client.destroy());
    forward(client, proxySocket).catch(() => client.destroy());
  });
}

async function forward(client: Socket, proxySocket: string): Promise<void> {
  const { name, greeting } = await readGreeting(client);
  const server = await openConnectTunnel({
    dial: () => connect(proxySocket),
    readyEvent: "connect",
    destHost: name,
    destPort: 443,
  });
  if (client.destroyed) return void server.destroy();
  server.on("error", () => client.destroy());
  client.on("close", () => server.destroy());
  server.write(greeting);
  client.pipe(server).pipe(client);
}

/** Node's own TLS reads a copy of the client's first bytes, and is dropped once it has found the name. */
function readGreeting(client: Socket): Promise<{ name: string; greeting: Buffer }> {
  return new Promise((resolve, reject) => {
    let greeting = Buffer.alloc(0);
    const copy = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() });
    const reader = new TLSSocket(copy, {
      isServer: true,
      SNICallback(name) {
        stop();
        resolve({ name, greeting });
      },
    });
    function take(chunk: Buffer) {
      greeting = Buffer.concat([greeting, chunk]);
      if (greeting.length > LONGEST_GREETING) giveUp();
      else copy.push(chunk);
    }
    function stop() {
      client.pause().off("data", take).off("end", giveUp);
      setImmediate(() => reader.destroy());
    }
    function giveUp() {
      stop();
      reject(new Error("The client named no server."));
    }
    // A server's socket keeps the errors of a handshake to itself, and only closes.
    reader.on("error", giveUp).once("close", () => reject(new Error("The client named no server.")));
    client.on("data", take).once("end", giveUp);
  });
}
