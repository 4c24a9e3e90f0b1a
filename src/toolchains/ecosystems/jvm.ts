import type { ProxyAddress } from "./ecosystem.ts";
import type { Folder } from "./folder.ts";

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
