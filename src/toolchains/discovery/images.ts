/** The port on which each well-known image listens. */
const PORTS: [RegExp, number][] = [
  [/postgres|postgis|pgvector|timescale/, 5432],
  [/mysql|mariadb/, 3306],
  [/redis|valkey/, 6379],
  [/mongo/, 27017],
  [/memcached/, 11211],
  [/rabbitmq/, 5672],
  [/elasticsearch|opensearch/, 9200],
  [/mssql/, 1433],
];

export function usualPortOf(image: string): number | undefined {
  return PORTS.find(([pattern]) => pattern.test(image))?.[1];
}

/** `node:22-alpine` or `golang:1.23` */
const TOOLCHAIN_IMAGE = /(?:^|\/)(node|python|golang|rust|ruby|php):(\d[\d.]*)/;

/** The toolchain that a job gets by running in an image. */
export function toolchainOfImage(image: string): Record<string, string> {
  const [, name, version] = TOOLCHAIN_IMAGE.exec(image) ?? [];
  if (!name || !version) return {};
  return { [name === "golang" ? "go" : name]: version };
}
