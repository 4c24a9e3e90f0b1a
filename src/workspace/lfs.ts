import { createHash } from "node:crypto";
import { createReadStream, existsSync } from "node:fs";
import { copyFile, lstat, mkdir } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import type { Git } from "./git.ts";
import type { Server } from "./push.ts";
import { namesIn } from "./state-files.ts";

const POINTER = /^version https:\/\/git-lfs\.github\.com\/spec\/v1\n(?:ext-.*\n)*oid sha256:([0-9a-f]{64})\n/;

/** The Git LFS object that a file's content stands for, if it is a pointer. */
export const pointerIn = (text: string | undefined) => POINTER.exec(text ?? "")?.[1];

export async function objectPath(git: Git, oid: string): Promise<string> {
  const folder = resolve(git.cwd, await git.run(["rev-parse", "--git-common-dir"]));
  return join(folder, "lfs", "objects", oid.slice(0, 2), oid.slice(2, 4), oid);
}

/** The LFS objects on this machine that the commits of `head`, less those of `not`, point to. */
async function newObjects(git: Git, head: string, not: string): Promise<{ oid: string; path: string }[]> {
  const ids = (
    await git.run([
      "rev-list",
      "--objects",
      "--no-object-names",
      "--filter=blob:limit=1024",
      head,
      "--not",
      not,
      "--",
    ])
  ).split("\n");
  const objects = await Promise.all(ids.filter(Boolean).map((id) => git.objects.read(id)));
  const oids = objects.flatMap(
    (object) => (object?.type === "blob" && pointerIn(object.content.toString())) || [],
  );
  return (await Promise.all(oids.map(async (oid) => ({ oid, path: await objectPath(git, oid) })))).filter(
    ({ path }) => existsSync(path),
  );
}

/** Copies a change's new objects into `folder`, since a bundle has no room for them. */
export async function exportLargeFiles(
  git: Git,
  folder: string,
  { head, base }: { head: string; base: string },
): Promise<void> {
  for (const { oid, path } of await newObjects(git, head, base))
    await copyFile(path, join(folder, `lfs-${oid}`));
}

/** Takes in what `exportLargeFiles` wrote. Returns a complaint if a file is not what its name says. */
export async function importLargeFiles(git: Git, folder: string): Promise<string | undefined> {
  for (const name of namesIn(folder).filter((each) => /^lfs-[0-9a-f]{64}$/.test(each))) {
    const [from, oid, hash] = [join(folder, name), name.slice(4), createHash("sha256")];
    if ((await lstat(from)).isFile()) for await (const chunk of createReadStream(from)) hash.update(chunk);
    if (hash.digest("hex") !== oid || !(await lstat(from)).isFile())
      return `${name} does not have the content that it is named for`;
    const to = await objectPath(git, oid);
    await mkdir(dirname(to), { recursive: true });
    await copyFile(from, to);
  }
  return undefined;
}

/** Uploads the objects that pushing `head` needs. Returns why, if that fails. */
export async function pushLargeFiles({ git, remote }: Server, head: string): Promise<string | undefined> {
  if (git.cwd.endsWith("clone.git") && !existsSync(join(git.cwd, "lfs"))) return undefined;
  const oids = (await newObjects(git, head, "--remotes=origin")).map(({ oid }) => oid);
  if (oids.length === 0) return undefined;
  const { code, stderr } = await git.attempt(
    ["-c", "lfs.locksverify=false", "lfs", "push", "--object-id", "origin", ...oids],
    { remote },
  );
  return code === 0 ? undefined : `The files in Git LFS could not be uploaded: ${stderr.slice(-1000)}`;
}
