import type { Octokit } from "@octokit/rest";
import { REPEATABLE } from "./calls.ts";

/** One attempt by GitHub to deliver a webhook. The attempts for one event share a `guid`. */
export interface Delivery {
  id: number;
  guid: string;
  delivered_at: string;
  status_code: number;
  event: string;
  action: string | null;
}

const MOST_DELIVERIES = 20_000;

/** The App's deliveries from `since` (in milliseconds) on, newest first. */
export async function listDeliveries(app: Octokit, since: number): Promise<Delivery[]> {
  const deliveries: Delivery[] = [];
  for await (const { data } of app.paginate.iterator(app.apps.listWebhookDeliveries, { per_page: 100 })) {
    const wanted = data.filter(({ delivered_at }) => Date.parse(delivered_at) >= since);
    for (const { id, guid, delivered_at, status_code, event, action } of wanted) {
      deliveries.push({ id, guid, delivered_at, status_code, event, action });
    }
    if (wanted.length < data.length || deliveries.length >= MOST_DELIVERIES) break;
  }
  return deliveries;
}

export async function redeliver(app: Octokit, { id }: Delivery): Promise<void> {
  await app.apps.redeliverWebhookDelivery({ delivery_id: id, request: REPEATABLE });
}
