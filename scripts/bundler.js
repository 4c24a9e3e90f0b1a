// For a global install from a folder or a git URL, npm runs `prepare` without installing what it needs.
export const { build } = await import("esbuild").catch((error) => {
  if (error.code !== "ERR_MODULE_NOT_FOUND") throw error;
  console.error(`dangeresque cannot be built, because its dependencies are not installed.
In a clone, run "npm install" first.
To install it globally from a git URL, pack it on the way: npm install -g "./$(npm pack --silent GIT_URL)"`);
  process.exit(1);
});
