import ipaddr from "ipaddr.js";

const GLOBAL_IPV6 = ipaddr.parseCIDR("2000::/3");
const INTERNAL_NAME = /^[^.]*$|\.(?:localhost|local|localdomain|internal|intranet|lan|corp|home|arpa)$/;

/** Whether an IP address belongs to the public internet. */
function isPublicAddress(text: string): boolean {
  if (!ipaddr.isValid(text)) return false;
  const address = ipaddr.process(text);
  return address.range() === "unicast" && (address.kind() === "ipv4" || address.match(GLOBAL_IPV6));
}

export const hostOf = (url: URL) => url.hostname.replace(/^\[|\]$|\.$/g, "");
const portOf = (url: URL) => url.port || (url.protocol === "https:" ? "443" : "80");

/** Whether `evidence.allowHosts` names the URL's host, alone or with its port. */
function isAllowedHost(url: URL, allowHosts: string[]): boolean {
  return allowHosts.some((written) => {
    const entry = written.trim().replace(/^https?:\/\/|\/$/gi, "");
    const text = `http://${ipaddr.IPv6.isValid(entry) ? `[${entry}]` : entry}`;
    if (!URL.canParse(text) || hostOf(new URL(text)) !== hostOf(url)) return false;
    const port = /:(\d+)$/.exec(text)?.[1];
    return port === undefined || port === portOf(url);
  });
}

/** Why a URL may not be fetched, given the addresses that its host is known to have. It connects to nothing. */
export function whyRefused(url: URL, allowHosts: string[], addresses: string[] = []): string | undefined {
  if (!["http:", "https:"].includes(url.protocol)) return "only http and https pages are fetched";
  if (url.username || url.password) return "a URL with a login in it is not fetched";
  if (isAllowedHost(url, allowHosts)) return undefined;
  const host = hostOf(url);
  const looksPublic = ipaddr.isValid(host) ? isPublicAddress(host) : !INTERNAL_NAME.test(host);
  if (looksPublic && addresses.every(isPublicAddress)) return undefined;
  return `${url.host} is not a public host, and evidence.allowHosts does not list it`;
}
