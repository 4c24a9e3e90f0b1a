/** A process's variables. An entry point reads them once and hands them on. */
export type Environment = Record<string, string | undefined>;

/** The proxies that the usual variables name, each "" if there is none. */
export function proxiesIn(env: Environment) {
  const httpProxy = env.http_proxy || env.HTTP_PROXY || "";
  const httpsProxy = env.https_proxy || env.HTTPS_PROXY || httpProxy;
  return { httpProxy, httpsProxy, noProxy: env.no_proxy || env.NO_PROXY || "" };
}
