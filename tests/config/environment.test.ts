import { expect, test } from "vitest";
import { proxiesIn } from "../../src/config/environment.ts";

test.each([
  [{}, "", ""],
  [{ https_proxy: "proxy.corp:3128" }, "", "http://proxy.corp:3128"],
  [{ HTTP_PROXY: "ann:pw@10.0.0.1:80 " }, "http://ann:pw@10.0.0.1:80", "http://ann:pw@10.0.0.1:80"],
  [
    { http_proxy: "[::1]:8080", HTTPS_PROXY: "https://proxy.corp" },
    "http://[::1]:8080",
    "https://proxy.corp",
  ],
])("the proxies in %j", (env, httpProxy, httpsProxy) => {
  expect(proxiesIn(env)).toEqual({ httpProxy, httpsProxy, noProxy: "" });
});
