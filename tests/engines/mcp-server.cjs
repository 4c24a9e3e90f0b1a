// An MCP server with one tool, `ping`. It creates the file named by its argument, to show that it was started.
require("node:fs").writeFileSync(process.argv[2], "");

const results = {
  initialize: ({ protocolVersion }) => ({
    protocolVersion,
    capabilities: { tools: {} },
    serverInfo: { name: "ping", version: "1" },
  }),
  "tools/list": () => ({
    tools: [
      {
        name: "ping",
        description: "Answers.",
        inputSchema: { type: "object" },
        annotations: { readOnlyHint: true },
      },
    ],
  }),
  "tools/call": () => ({ content: [{ type: "text", text: "pong" }] }),
};

require("node:readline")
  .createInterface({ input: process.stdin })
  .on("line", (line) => {
    const { id, method, params } = JSON.parse(line);
    if (id !== undefined)
      console.log(JSON.stringify({ jsonrpc: "2.0", id, result: results[method]?.(params) ?? {} }));
  });
