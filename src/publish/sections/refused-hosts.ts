import { fence } from "../../text/fence.ts";
import { code, type Section } from "../format.ts";

export const refusedHosts: Section = ({ bot: { refused_hosts: hosts = [] } }) =>
  hosts.length > 0
    ? `**Isolation refused** ${hosts.map(code).join(", ")}. If the work needs them, add them to the config:\n\n${fence(`"isolation": { "network": ${JSON.stringify(hosts)} }`, "json")}`
    : undefined;
