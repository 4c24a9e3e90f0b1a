const decode = (text: string) => text.replaceAll("%0D", "\r").replaceAll("%0A", "\n").replaceAll("%25", "%");

const known = new Set(
  `add-mask add-matcher add-path debug echo endgroup error group notice remove-matcher save-state set-env
   set-output stop-commands warning`.split(/\s+/),
);

/** A job's log. It acts on workflow commands as GitHub's runner does, and lists those it acted on. */
export class JobLog {
  text = "";
  commands: { name: string; message: string }[] = [];
  #masks: string[] = [];
  #resumeWord: string | undefined;

  mask(secret: string) {
    if (secret.trim()) this.#masks.push(secret);
  }

  masked(text: string) {
    return this.#masks.reduce((rest, secret) => rest.replaceAll(secret, "***"), text);
  }

  /** A line from the runner itself. */
  note(line: string) {
    this.text += `${this.masked(line)}\n`;
  }

  /** A line that a step printed. The older `##[name]` form counts anywhere in a line. */
  read(line: string) {
    const [, name = "", rest = ""] =
      /^\s*::([^\s:]+)(?: .*?)?::(.*)$/s.exec(line) ?? /##\[([^\s\]]+)[^\]]*\](.*)$/s.exec(line) ?? [];
    if (this.#resumeWord) {
      if (name === this.#resumeWord) this.#resumeWord = undefined;
      return this.note(line);
    }
    if (!known.has(name.toLowerCase())) return this.note(line);

    const command = { name: name.toLowerCase(), message: decode(rest) };
    this.commands.push(command);
    if (command.name === "add-mask") this.mask(command.message);
    else if (command.name === "stop-commands") this.#resumeWord = command.message;
    else if (command.name !== "debug") this.note(`##[${command.name}]${command.message}`);
  }
}

/** Reads a GITHUB_OUTPUT or GITHUB_ENV file: `name=value` lines and `name<<DELIMITER` blocks. */
export function readAssignments(text: string) {
  const values: Record<string, string> = {};
  const lines = text.split("\n");
  for (let index = 0; index < lines.length; index++) {
    if (!lines[index]) continue;
    const [, name, sign, rest] = /^(.+?)(=|<<)(.*)$/s.exec(lines[index]) ?? [];
    if (!name) throw new Error(`Invalid format '${lines[index]}'`);
    if (sign === "=") values[name] = rest;
    else {
      const end = lines.indexOf(rest, index + 1);
      if (end < 0) throw new Error(`Matching delimiter not found '${rest}'`);
      values[name] = lines.slice(index + 1, end).join("\n");
      index = end;
    }
  }
  return values;
}
