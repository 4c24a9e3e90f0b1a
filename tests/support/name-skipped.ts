/** Names the tests that this machine could not run. With DANGERESQUE_TEST_ALL set, any of them fails the run. */
export default class NameSkipped {
  onTestRunEnd(modules) {
    // A run of some tests by name skips all the others.
    if (process.argv.includes("-t")) return;
    const skipped = modules.flatMap((module) => [...module.children.allTests("skipped")]);
    if (skipped.length === 0) return;
    console.log(
      "\nSkipped, for want of a program or of user namespaces (.ci/install-tools installs the programs):",
    );
    for (const test of skipped) console.log(`  ${test.module.relativeModuleId} > ${test.fullName}`);
    if (process.env.DANGERESQUE_TEST_ALL) process.exitCode = 1;
  }
}
