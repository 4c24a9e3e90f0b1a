/** A process's variables. An entry point reads them once and hands them on. */
export type Environment = Record<string, string | undefined>;

/** The proxies that the usual variables name, each as a URL, or "" if there is none. */
export function proxiesIn(env: Environment) {
  const httpProxy = proxyUrl(env.http_proxy || env.HTTP_PROXY);
  const httpsProxy = proxyUrl(env.https_proxy || env.HTTPS_PROXY) || httpProxy;
  return { httpProxy, httpsProxy, noProxy: env.no_proxy || env.NO_PROXY || "" };
}

/** curl and git read `proxy.corp:3128` as `http://proxy.corp:3128`, so machines are set up that way. */
function proxyUrl(setting = ""): string {
  const address = setting.trim();
  if (address === "" || address.includes("://")) return address;
  return `http://${address}`;
}
