// Prometheus' /metrics. No label holds an identity or a host, so the series do not grow with the tenants.
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from "prom-client";
import type { Log } from "../tools/log.ts";
import type { DatabricksMcp, Load } from "../server/app.ts";

const DURATION_BUCKETS = [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 600];

export function createMetrics(load: () => Load): DatabricksMcp & { readonly record: Log } {
  const registry = new Registry();
  const named = (name: string, help: string) => ({ name: `dbx_tools_${name}`, help, registers: [registry] });
  // Memory, CPU and the event loop's delay.
  collectDefaultMetrics({ register: registry });
  const calls = new Counter({
    ...named("calls_total", "Tool calls that ended"),
    labelNames: ["tool", "outcome"],
  });
  const durations = new Histogram({
    ...named("call_duration_seconds", "How long tool calls took"),
    labelNames: ["tool"],
    buckets: DURATION_BUCKETS,
  });
  const tokenRequests = new Counter({
    ...named("sign_ins_total", "Requests for an OAuth token"),
    labelNames: ["outcome"],
  });
  const evictions = new Counter(named("pool_evictions_total", "Identities evicted from the pool"));
  const gauge = (name: string, help: string, read: () => number): Gauge => {
    const metric: Gauge = new Gauge({ ...named(name, help), collect: () => metric.set(read()) });
    return metric;
  };
  gauge("calls_in_flight", "Calls that are running or sending a response", () => load().callsInFlight);
  gauge("requests_queued", "Large requests that wait for memory", () => load().requestsQueued);
  gauge("upstream_in_flight", "Requests to Databricks that hold a socket", () => load().upstreamInFlight);
  gauge("upstream_queued", "Requests to Databricks that wait for a socket", () => load().upstreamQueued);
  gauge("pool_size", "Identities in the pool", () => load().pool.size);

  /** The app keeps these totals itself, and a counter has no `set`. */
  function copyTotals(now: Load): void {
    for (const total of [tokenRequests, evictions]) total.reset();
    for (const [outcome, count] of Object.entries(now.tokenRequests)) tokenRequests.inc({ outcome }, count);
    evictions.inc(now.pool.evictions);
  }

  return {
    record({ tool, outcome, durationMs }) {
      calls.inc({ tool, outcome });
      durations.observe({ tool }, durationMs / 1000);
    },
    async fetch(request) {
      if (new URL(request.url).pathname !== "/metrics") return new Response("Not found.", { status: 404 });
      copyTotals(load());
      return new Response(await registry.metrics(), { headers: { "content-type": registry.contentType } });
    },
    close: async () => registry.clear(),
  };
}
