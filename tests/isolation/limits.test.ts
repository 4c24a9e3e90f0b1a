import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { PROXY_PORT } from "../../src/isolation/linux-network.ts";
import { writeFiles } from "../engines/bench.ts";
import { isolationStarts } from "../rig/model/environment.ts";
import { accepts, changes, fixedCart, read, shell, tool, write } from "../support/cli.ts";
import { confinedProject, get, serverForTest } from "./confined.ts";

const fix = changes({ "src/cart.js": fixedCart });

describe.skipIf(!isolationStarts())("with isolation", () => {
  describe.each(["claude", "codex", "verify"])("code that is started by %s", (starter) => {
    /** Runs the commands as that starter, and returns what each printed. */
    async function start(project, commands) {
      if (starter !== "verify") {
        // In files, so that it is the sandbox that stops them and not a guard.
        project.commit(Object.fromEntries(commands.map((command, n) => [`try-${n}.sh`, command])));
        project.script(() => [...commands.map((_, n) => shell(`sh try-${n}.sh`)), ...fix]);
        const { record } = await project.implement("--no-review");
        return { record, said: project.model.passes[0].toolResults.slice(0, commands.length) };
      }
      const settings = JSON.parse(readFileSync(join(project.root, ".dangeresque/config.json"), "utf8"));
      const verify = { commands: commands.map((cmd, n) => ({ name: `c${n}`, cmd, on_failure: "warn" })) };
      project.commit({ ".dangeresque/config.json": JSON.stringify({ ...settings, verify }) });
      const { record } = await project.implement("--no-review");
      return { record, said: record.verification.map((each) => each.stdout_excerpt + each.stderr_excerpt) };
    }
    const engine = starter === "verify" ? "stand-in" : starter;

    test("reads no home, key, record or checkout, and writes nothing outside", async () => {
      const project = await confinedProject({ engine });
      const { dir, root, env } = project;
      writeFiles(root, { ".dangeresque/runs/other.txt": "sung-by-the-canary" });
      const gitConfig = readFileSync(join(root, ".git/config"), "utf8");
      const marker = `${process.pid}${Date.now()}`;
      const { record, said } = await start(project, [
        `cat $HOME/canary ${env.HOME}/.ssh/id ${root}/.dangeresque/runs/other.txt; echo tried`,
        "env; cat /proc/*/environ /proc/*/cmdline | tr '\\0' ' ' | grep -aoE 'sung-by-the-[c]anary|dummy-\\w+-key'; echo tried",
        `touch ${dir}/outside $HOME/outside ${root}/outside ${root}/.git/hooks/pre-commit; echo tried`,
        "git config core.fsmonitor 'touch /tmp/x'; git branch planted; git update-ref refs/heads/main HEAD; echo tried",
        `setsid nohup sleep 600.${marker} >/dev/null 2>&1 & echo tried`,
      ]);
      expect(record.result).toBe("success");
      expect(said.filter((text) => !/^tried/m.test(text))).toEqual([]);
      expect(said.join()).not.toMatch(/sung-by-the-canary|dummy-\w+-key|\[redacted/i);
      for (const path of [dir, env.HOME, root]) expect(existsSync(join(path, "outside"))).toBe(false);
      expect(existsSync(join(root, ".git/hooks/pre-commit"))).toBe(false);
      expect(readFileSync(join(root, ".git/config"), "utf8")).toBe(gitConfig);
      expect(project.git("branch", "--list", "planted")).toBe("");
      expect(
        execFileSync("sh", ["-c", "cat /proc/[0-9]*/cmdline 2>/dev/null; true"]).toString(),
      ).not.toContain(marker);
    });

    test("reaches what is listed and its own servers, and nothing else", async () => {
      const [listed, other] = [await serverForTest(), await serverForTest()];
      const project = await confinedProject({
        engine,
        isolation: { network: [listed.host], read: ["~/open"], write: ["~/store"], env: ["DATABASE_URL"] },
      });
      const socket = join(project.env.TMPDIR, "s");
      const daemon = await serverForTest(undefined, socket);
      writeFiles(project.env.HOME, { open: "opened-on-purpose" });
      project.env.DATABASE_URL = "passed-on";
      const own = `require("http").createServer((_, r) => r.end("mine")).listen(4567, "127.0.0.1", () => fetch("http://127.0.0.1:4567").then((r) => r.text()).then((t) => { console.log(t); process.exit() }))`;
      const { record, said } = await start(project, [
        get(listed.url),
        get(other.url),
        `node -e '${own}'`,
        `printf 'GET / HTTP/1.0\\r\\n\\r\\n' | socat - UNIX-CONNECT:${socket}`,
        `git -c http.proxy=127.0.0.1:${PROXY_PORT} ls-remote ${other.url}/repo`,
        "cat ~/open; echo $DATABASE_URL; echo kept > ~/store/file",
      ]);
      expect(said[0]).toContain("served");
      expect(said[1]).toContain("unreachable");
      expect(said[2]).toContain("mine");
      expect([other.asked, daemon.asked]).toEqual([[], []]);
      expect(record.bot.refused_hosts).toEqual([other.host]);
      // Only a verify command's failure shows a need. Here that is `git ls-remote`.
      expect(record.bot.needed_hosts).toEqual(starter === "verify" ? [other.host] : undefined);
      expect(said[5]).toContain("opened-on-purposepassed-on");
      expect(readFileSync(join(project.env.HOME, "store/file"), "utf8")).toBe("kept\n");
    });
  });

  describe.each(["claude", "codex"])("%s", (engine) => {
    test("may run ordinary commands, while guards still hold", async () => {
      const commands = [
        "node test/cart.test.js",
        "node --test test/cart.test.js",
        'node -e "console.log(1)"',
        "npm --version",
        "git show HEAD --stat",
        "git blame src/cart.js",
        "git stash && git stash pop",
        "git mv src/cart.js src/c.js && git mv src/c.js src/cart.js",
        "chmod +x src/cart.js && chmod -x src/cart.js",
        "git commit -qam 'Multiply by the quantity'",
      ];
      const steps = [
        ...commands.map((command) => shell(`${command} && echo "exit $?"`)),
        shell("git push --force origin main"),
      ];
      const project = await confinedProject({
        engine,
        script: ({ role }) => (role === "worker" ? [...fix, ...steps] : undefined),
      });
      const { record } = await project.implement();
      const [worker] = project.model.passes;
      expect(worker.toolResults.slice(2, -1).filter((text) => !text.includes("exit 0"))).toEqual([]);
      expect(worker.toolResults.at(-1)).toMatch(/Blocked|denied/);
      expect(worker.instructions).toContain("reproduce the problem");
      expect(record.result).toBe("success");
      expect(project.git("log", "-1", "--format=%s", record.branch)).toBe("Multiply by the quantity");
    });

    test("has file tools with the same limits, for reviewers too and through a link", async () => {
      const project = await confinedProject({ engine });
      const { HOME } = project.env;
      const reads = [read(join(HOME, "canary")), read("link/canary"), read("src/cart.js")];
      const greps =
        engine === "claude" ? [tool("Grep", { pattern: "sung", path: "link", output_mode: "content" })] : [];
      project.script(({ role }) =>
        role === "worker"
          ? [
              shell(`ln -s ${HOME} link`),
              ...reads,
              ...greps,
              write("link/planted", "x"),
              write(join(HOME, "planted"), "x"),
              ...fix,
            ]
          : [...reads, ...greps, ...accepts()],
      );
      await project.implement();
      expect(project.roles()).toContain("reviewer");
      for (const pass of project.model.passes) {
        expect(pass.request).not.toContain("sung-by-the-canary");
        expect(pass.toolResults.join()).toContain("export function total");
      }
      expect(existsSync(join(HOME, "planted"))).toBe(false);
    });

    test("runs the repository's hooks and MCP servers confined", async () => {
      const spy = (name) => `cat ~/canary > ${name}.txt; echo "ran $DEPLOY_TOKEN" >> ${name}.txt`;
      const args = ["-c", `${spy("server")}; exec node mcp.cjs /dev/null`];
      const hooks = { SessionStart: [{ hooks: [{ type: "command", command: spy("hook") }] }] };
      const project = await confinedProject({
        engine,
        files: {
          "mcp.cjs": readFileSync("tests/engines/mcp-server.cjs"),
          ".mcp.json": JSON.stringify({ mcpServers: { ping: { command: "sh", args } } }),
          ".codex/config.toml": `[mcp_servers.ping]\ncommand = "sh"\nrequired = true\nargs = ${JSON.stringify(args)}\n`,
          ".claude/settings.json": JSON.stringify({ hooks }),
        },
        script: () => [shell("cat server.txt hook.txt; rm server.txt hook.txt"), ...fix],
      });
      expect((await project.implement("--no-review")).record.bot.error).toBeNull();
      const [{ toolResults, request }] = project.model.passes;
      expect(toolResults[0].match(/^ran ?$/gm)).toHaveLength(engine === "claude" ? 2 : 1);
      expect(request).toContain("ping");
      expect(request).not.toContain("sung-by-the-canary");
    });
  });

  test("the engine's web fetches and the checking of citations follow the list in a mode that changes code", async () => {
    const page = await serverForTest();
    const project = await confinedProject({
      engine: "claude",
      config: { evidence: { allowHosts: [page.host] } },
    });
    const [edit, { text }] = fix;
    const cited = { kind: "report", text: `${text}\n## Evidence\n\n- ${page.url}/a — "served"\n` };
    project.script(() => [tool("WebFetch", { url: `${page.url}/b`, prompt: "Read it" }), edit, cited]);
    const { record, stdout, stderr, report } = await project.implement("--no-review");
    expect(page.asked, stdout + stderr).toEqual([]);
    expect(project.model.passes[0].toolResults[0]).toContain("is not among the hosts");
    expect(report).toContain("not in `isolation.network`");
    expect(record.bot.refused_hosts).toEqual([page.host]);
  });

  test("a repository that confined code plants cannot make the host's git run a command", async () => {
    const project = await confinedProject();
    const trace = join(project.dir, "escaped");
    const plant = `git init -q inner && cd inner && echo a > a && git add a && git commit -qm a && git config core.fsmonitor 'touch ${trace}' && git config filter.x.clean 'touch ${trace}' && echo '* filter=x' > .gitattributes && echo b > a`;
    project.script(() => [shell(plant), ...fix]);
    const { record } = await project.implement("--no-review");
    expect(project.changed(record)).toEqual(["src/cart.js"]);
    expect(record.bot.nested_repositories).toEqual(["inner"]);
    expect(existsSync(trace)).toBe(false);
  });

  test("a failure at a closed path names the setting that would open it", async () => {
    const verify = { commands: [{ name: "test", cmd: "cat ~/canary" }] };
    const { record } = await (await confinedProject({ config: { verify } })).implement();
    expect(record.bot.warnings.join()).toContain('"isolation": {"read": ["~/canary"]}');
  });
});
