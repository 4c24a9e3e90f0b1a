// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the samples are source code
import { expect, test } from "vitest";
import { editOf } from "../../src/toolchains/languages/comments.ts";

const editAtOld = (path, text) => editOf(path, text, text.replace("old", "new"));

test.each([
  ["a.js", "// The old way.\nrun();"],
  ["a.js", 'run("a"); // The old way.'],
  ["a.js", "/**\n * It's old.\n * @param {string} a The name.\n */\nrun();"],
  ["a.js", "/** @param {string} a The old name. */\nrun();"],
  ["a.ts", "const url = /^https?:\\/\\/[\"']/;\nconst half = (a + b) / 2;\n// See https://a.test/old\n"],
  ["a.ts", "const a: Map<A, B> = `${b}`;\n// TODO: old\n"],
  ["a.py", 'def run():\n    """The old way."""\n    return 1'],
  ["a.py", "'''The old way.'''\nrun()"],
  ["a.py", "run()  # The old way."],
  ["a.go", "a := `\\`\n// The old way.\n"],
  ["a.rs", "fn a<'a>(b: &'a str) {}\n/// The old way.\nfn c() {}"],
  ["a.rb", "list << 1\n# The old way.\n"],
  ["a.php", "<?php\n// The old way.\n"],
])("in %s, only a comment changes in %j", (path, text) => {
  expect(editAtOld(path, text)).toBe("comments");
});

test.each([
  ["a.js", "const url = /^https?:\\/\\//.test(old);"],
  ["a.js", "if (a) /[ //]old/.test(b);"],
  ["a.js", "const a = /\\/*/; old(); /* b */"],
  ["a.js", 'const a = "b // old";'],
  ["a.js", "const a = `\n// old\n`;"],
  ["a.js", "const a = `${b ? `\n// old\n` : c}`;"],
  ["a.js", "#!/usr/bin/env old\n"],
  ["a.js", "/** @type {old} */"],
  ["a.js", "/** @param {old} a */"],
  ["a.js", 'import(/* webpackChunkName: "old" */ "./a");'],
  ["a.js", "// eslint-disable-next-line old"],
  ["a.ts", "// @ts-expect-error old"],
  ["a.ts", '/// <reference types="old" />'],
  ["a.tsx", "const a = (\n  <p>\n    // old\n  </p>\n);"],
  ["a.go", "//go:build old\n"],
  ["a.go", "// +build old\n"],
  ["a.go", '// int old() { return 1; }\nimport "C"'],
  ["a.py", "#!/usr/bin/old\n"],
  ["a.py", "a = []  # type: old"],
  ["a.py", "# -*- coding: old -*-"],
  ["a.py", "a = '''\n# old\n'''"],
  ["a.py", 'a = {\n  "b":\n    """old"""\n}'],
  ["a.py", '"""Usage: old"""\ndocopt(__doc__)'],
  ["a.py", 'a = f"{b[" #old"]}"'],
  ["a.rb", "# frozen_string_literal: old"],
  ["a.rb", "a = <<~TEXT\n  # old\nTEXT"],
  ["a.rb", "a = %w[\n  #old\n]"],
  ["a.rb", "a = /b #old/"],
  ["a.rs", 'let a = "\n// old\n";'],
  ["a.rs", 'let a = r#"b"\n// old\n"#;'],
  ["a.rs", "#[derive(Parser)]\n/// The old help.\nstruct A;"],
  ["a.php", "<?php\n$a = <<<TEXT\n// old\nTEXT;"],
  ["a.php", "<?php run(); ?>\n// old"],
  ["a.php", '<?php\n/** @Route("/old") */'],
  ["a.cs", 'var a = @"\n// old\n";'],
  ["a.cpp", 'auto a = R"(\n// old\n)";'],
  ["a.swift", "// swift-tools-version:old"],
  ["a.yaml", "# old"],
])("in %s, code changes in %j", (path, text) => {
  expect(editAtOld(path, text)).toBe("code");
});

test.each([
  ["a.py", 'def a():\n    """\n    >>> a()\n    old\n    """'],
  ["a.rs", "/// ```\n/// assert!(old());\n/// ```\nfn a() {}"],
])("in %s, an example changes in %j", (path, text) => {
  expect(editAtOld(path, text)).toBe("examples");
});
