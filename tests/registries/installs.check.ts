import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ecosystems } from "../../src/toolchains/ecosystems/index.ts";
import { confinedProject } from "../isolation/confined.ts";
import { onPath } from "../rig/model/environment.ts";
import { changes, fixedCart, shell } from "../support/cli.ts";

/** How this machine reaches the internet, and whom it trusts there. */
const WAY_OUT = /^(?:https?|no)_proxy$|^SSL_CERT_(?:FILE|DIR)$|_CA_(?:BUNDLE|CERTS)$|^PIP_CERT$/i;

const manifest = JSON.stringify({ name: "shop", type: "module", dependencies: { "is-number": "7.0.0" } });
const usesIsNumber = `node -p '"works " + require("is-number")(7)'`;
const usesSix = `-c 'import six; print("works", six.PY3)'`;
const pnpm = "npx --yes pnpm@10";

const POM = `<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>shop</groupId><artifactId>shop</artifactId><version>1</version>
  <properties><maven.compiler.source>8</maven.compiler.source><maven.compiler.target>8</maven.compiler.target></properties>
  <dependencies>
    <dependency><groupId>junit</groupId><artifactId>junit</artifactId><version>4.13.2</version></dependency>
  </dependencies>
</project>`;
/** Maven runs it in a JVM of its own, which gets none of Maven's options. */
const FETCHING_TEST = `public class FetchTest {
  @org.junit.Test public void fetches() throws Exception {
    java.net.URL pom = new java.net.URL("https://repo.maven.apache.org/maven2/junit/junit/4.13.2/junit-4.13.2.pom");
    System.out.println("works " + (pom.openStream().read() == '<'));
  }
}`;

const tools = {
  npm: {
    ecosystem: "node",
    needs: "npm",
    files: { "package.json": manifest },
    setup: "npm install --no-audit --no-fund --no-package-lock",
    verify: usesIsNumber,
  },
  pnpm: {
    ecosystem: "node",
    needs: "npx",
    files: { "package.json": JSON.stringify({ name: "shop", type: "module" }) },
    setup: `${pnpm} install --no-frozen-lockfile`,
    worker: `${pnpm} add is-number@7.0.0 && test ! -e .pnpm-store && ${pnpm} store path`,
    workerPrints: /\/\.cache\/pnpm-store\//,
    verify: usesIsNumber,
  },
  pip: {
    ecosystem: "python",
    needs: "python3",
    files: { "requirements.txt": "six==1.16.0\n" },
    setup: "python3 -m venv .venv && .venv/bin/pip install -r requirements.txt",
    verify: `.venv/bin/python ${usesSix}`,
  },
  uv: {
    ecosystem: "python",
    needs: "python3",
    files: { "pyproject.toml": '[project]\nname = "shop"\nversion = "1"\ndependencies = ["six==1.16.0"]\n' },
    setup: "python3 -m venv .tools && .tools/bin/pip install uv && .tools/bin/uv sync",
    verify: `.tools/bin/uv run python ${usesSix}`,
  },
  go: {
    ecosystem: "go",
    needs: "go",
    files: {
      "go.mod": "module shop\n\ngo 1.19\n\nrequire github.com/google/uuid v1.6.0\n",
      "main.go":
        'package main\nimport ("fmt"; "github.com/google/uuid")\nfunc main() { fmt.Println("works", uuid.New() != uuid.Nil) }\n',
    },
    setup: "go mod tidy",
    verify: "go run .",
  },
  cargo: {
    ecosystem: "cargo",
    needs: "cargo",
    files: {
      "Cargo.toml":
        '[package]\nname = "shop"\nversion = "0.1.0"\nedition = "2021"\n[dependencies]\nitoa = "1"\n',
      "src/main.rs": 'fn main() { println!("works {}", itoa::Buffer::new().format(7) == "7") }\n',
    },
    setup: "cargo fetch",
    verify: "cargo run --quiet",
  },
  maven: {
    ecosystem: "maven",
    needs: "mvn",
    files: { "pom.xml": POM, "src/test/java/FetchTest.java": FETCHING_TEST },
    setup: "mvn -B -q test-compile",
    verify: "mvn -B -q test",
  },
};

/** A version manager's stand-in for Python would not find it from another home folder. */
function folderOf(program) {
  if (program !== "python3") return dirname(onPath(program));
  return dirname(execFileSync(program, ["-c", "import sys; print(sys.executable)"], { encoding: "utf8" }));
}

for (const [name, tool] of Object.entries(tools)) {
  test.skipIf(!onPath(tool.needs))(
    `${name} installs from its registry, confined and not as root`,
    async () => {
      const commands = [
        { name: "user", cmd: "id -u" },
        { name: "use", cmd: tool.verify },
      ];
      const steps = [...(tool.worker ? [shell(tool.worker)] : []), ...changes({ "src/cart.js": fixedCart })];
      const project = await confinedProject({
        files: { ...tool.files, ".gitignore": ".dangeresque/runs/\nnode_modules\ntarget\n" },
        isolation: { network: ecosystems.find((each) => each.name === tool.ecosystem).registries },
        config: { setup: [{ name: "install", cmd: tool.setup }], verify: { commands } },
        script: ({ role }) => (role === "worker" ? steps : undefined),
      });
      // Go makes its module cache read-only, which would stop the folder from being removed.
      onTestFinished(() => void execFileSync("chmod", ["-R", "u+w", project.dir]));
      const { env } = project;
      for (const [variable, value] of Object.entries(process.env))
        if (WAY_OUT.test(variable)) env[variable] = value;
      // The first folder holds the stand-in engine.
      env.PATH = env.PATH.replace(":", `:${folderOf(tool.needs)}:`);
      const rustup = process.env.RUSTUP_HOME ?? join(homedir(), ".rustup");
      if (existsSync(rustup)) env.RUSTUP_HOME = rustup;

      const { record } = await project.implement();
      expect(record.bot.error).toBeNull();
      const [user, use] = record.verification;
      expect(user.stdout_excerpt).toMatch(/^[1-9]/);
      expect(use.stdout_excerpt, use.stderr_excerpt).toMatch(/works true/i);
      expect(record.bot.refused_hosts ?? []).toEqual([]);
      if (tool.worker) expect(project.model.passes[0].toolResults[0]).toMatch(tool.workerPrints);
    },
  );
}
