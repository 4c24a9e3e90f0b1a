import type { ProxyAddress } from "./ecosystem.ts";
import type { Folder } from "./folder.ts";
import type { Toolchain } from "./toolchain.ts";

export const MAVEN_CENTRAL = ["repo.maven.apache.org", "repo1.maven.org"];

/** Java takes its proxy from system properties, and not from `https_proxy`. */
export function proxyProperties({ host, port }: ProxyAddress): string {
  return ["http", "https"]
    .map((scheme) => `-D${scheme}.proxyHost=${host} -D${scheme}.proxyPort=${port}`)
    .join(" ");
}

/** A project that is built both ways needs only one. A wrapper brings the right version, so it decides. */
export function isBuiltWithMaven(folder: Folder): boolean {
  const onlyGradleHasWrapper = folder.has("gradlew") && !folder.has("mvnw");
  return folder.has("pom.xml") && !onlyGradleHasWrapper;
}

export const java: Toolchain = {
  name: "java",
  programs: ["java"],
  steps: (version) => [
    {
      uses: "actions/setup-java@b6effb05e454b25005698d916606bdc6ffcbf961 # v5.7.0",
      with: { "java-version": modernName(version), distribution: "temurin", "overwrite-settings": false },
    },
  ],
  // Maven and Gradle go by JAVA_HOME before PATH.
  versionCommand: 'if [ -n "$JAVA_HOME" ]; then "$JAVA_HOME/bin/java" -version; else java -version; fi',
  // `openjdk version "21.0.2" 2024-01-16`
  versionPattern: /^\w+ version "(\d+(?:\.\d+)*)/gm,
  normalise: modernName,
};

/** Java 8 calls itself 1.8. */
function modernName(version: string): string {
  return version.replace(/^1\.(?=\d)/, "");
}
