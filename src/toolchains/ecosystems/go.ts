import { check } from "./commands.ts";
import type { Ecosystem } from "./ecosystem.ts";

export const go: Ecosystem = {
  name: "go",
  marker: /^go\.mod$/,
  manifests: ["go.mod"],
  lockfiles: ["go.sum"],
  install: { step: /^go mod (?:download|verify)\b/, reads: async () => ["**/go.work*"] },
  registries: ["proxy.golang.org", "sum.golang.org"],
  home: {
    caches: ["go/pkg"],
    settings: [".config/go/env"],
  },
  variables: {
    relocations: ["GOPATH", "GOCACHE", "GOMODCACHE"],
    registry: ["GOPROXY"],
    notProxies: ["GOPROXY"],
    readablePaths: ["GOROOT"],
  },

  async commands(folder) {
    const isRoot = folder.path === "";
    const hasTests = folder.files.some((file) => file.endsWith("_test.go"));
    if (!isRoot && !hasTests) return undefined;
    return {
      setup: [{ name: "download", cmd: "go mod download" }],
      verify: [
        check("build", "go build ./..."),
        check("lint", "go vet ./..."),
        check("test", "go test ./..."),
      ],
    };
  },
};
