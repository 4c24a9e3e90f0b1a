import { normalPermissions } from "../access.ts";
import { found, notFound, Refusal } from "../refusal.ts";
import type { Delivery } from "../webhooks.ts";
import type { World } from "../world.ts";
import { asApp, created, linkTo, type Routes } from "./route.ts";

const HOUR_MS = 3600_000;
/** Delivery ids are 64 bits wide. These are too large for a JavaScript number to hold exactly. */
const wideId = (id: number | string) => `${2n ** 61n + BigInt(id)}`;

const installed = (world: World) => world.repos.filter((repo) => repo.settings.appInstalled);

const deliveryView = (world: World, delivery: Delivery) => ({
  ...delivery,
  delivered_at: delivery.deliveredAt,
  duration: delivery.durationMs / 1000,
  status_code: delivery.statusCode,
  installation_id: world.installationId,
  repository_id: delivery.repositoryId,
});

const recent = (world: World) =>
  world.webhooks.log.filter((delivery) => Date.parse(delivery.deliveredAt) > Date.now() - 72 * HOUR_MS);

export const appRoutes: Routes = {
  "apps/create-installation-access-token": asApp(({ world, params, body }) => {
    if (Number(params.installation_id) !== world.installationId) throw notFound();
    const granted = normalPermissions(world.manifest.permissions);
    const permissions = normalPermissions(body.permissions ?? granted);
    if (
      Object.entries(permissions).some(
        ([name, level]) => granted[name] !== "write" && granted[name] !== level,
      )
    ) {
      throw new Refusal(422, "The permissions requested are not granted to this installation.");
    }
    const expiresAt = Date.now() + HOUR_MS;
    const token = world.mint({
      kind: "installation",
      user: world.appUser,
      permissions,
      expiresAt,
      get repositories() {
        return installed(world).map((repo) => repo.id);
      },
    });
    return created({
      token,
      permissions,
      expires_at: new Date(expiresAt).toISOString(),
      repository_selection: "all",
    });
  }),

  "apps/list-webhook-deliveries": asApp((call) => {
    const { cursor = Infinity, per_page: size = 30, status } = call.query;
    const older = recent(call.world)
      .filter(({ id }) => id < Number(cursor))
      .filter((delivery) => !status || (status === "success") === (delivery.status === "OK"))
      .reverse();
    const page = older.slice(0, Math.min(size, 100));
    const more = older.length > page.length && {
      link: linkTo(call, "next", "cursor", page[page.length - 1].id),
    };
    const views = page.map((delivery) => deliveryView(call.world, delivery));
    const json = JSON.stringify(call.world.contract.response("apps/list-webhook-deliveries", 200, views));
    const body = Buffer.from(json.replace(/(?<="id":)\d+/g, wideId));
    return { status: 200, headers: { "content-type": "application/json", ...more }, body };
  }),

  "apps/redeliver-webhook-delivery": asApp(({ world, params }) => {
    world.webhooks.redeliver(found(recent(world).find(({ id }) => wideId(id) === params.delivery_id)));
    return { status: 202, body: {} };
  }),
};
