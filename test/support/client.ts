/** Calls a Hookline's API. A string or bytes are sent as they are, anything else as JSON. */
export function apiClient(url, key, headers = {}, fetchOptions = {}) {
  async function call(method, path, body, extraHeaders = {}) {
    const asIs =
      body === undefined || typeof body === "string" || body instanceof Uint8Array || body instanceof ReadableStream;
    const response = await fetch((typeof url === "function" ? url() : url) + path, {
      method,
      headers: { ...(key && { authorization: `Bearer ${key}` }), ...headers, ...extraHeaders },
      body: asIs ? body : JSON.stringify(body),
      proxy: false,
      ...fetchOptions,
    });
    const text = await response.text();
    const json = response.headers.get("content-type")?.includes("json");
    return { status: response.status, headers: response.headers, text, body: json ? JSON.parse(text) : text };
  }

  /** As `call`, but returns the body, and throws unless the status is 2xx. */
  async function ok(method, path, body, extraHeaders) {
    const response = await call(method, path, body, extraHeaders);
    if (response.status >= 300) throw new Error(`${method} ${path} answered ${response.status}: ${response.text}`);
    return response.body;
  }

  return {
    call,
    ok,
    get: (path) => ok("GET", path),
    post: (path, body = {}) => ok("POST", path, body),
    as: (otherKey) => apiClient(url, otherKey, {}, fetchOptions),
    in: (workspace) => apiClient(url, key, { "x-workspace-id": workspace }, fetchOptions),
    webhook: (receiver, fields = {}) =>
      ok("POST", "/v1/webhooks", { url: receiver.url ?? receiver, events: ["*"], ...fields }),
    patch: async (webhook, fields) => (await ok("PATCH", `/v1/webhooks/${webhook.id}`, fields)).webhook,
    read: (webhook) => ok("GET", `/v1/webhooks/${webhook.id}`),
    publish: (fields = {}) => ok("POST", "/v1/events", { type: "order.paid", data: {}, ...fields }),
    /** Publishes `count` events in batches. Their data is `{n}` unless `fields` says otherwise. */
    async publishMany(count, fields = () => ({})) {
      const receipts = [];
      for (let first = 0; first < count; first += 1000) {
        const numbers = Array.from({ length: Math.min(1000, count - first) }, (_, index) => first + index);
        const events = numbers.map((n) => ({ type: "order.paid", data: { n }, ...fields(n) }));
        receipts.push(...(await ok("POST", "/v1/events/batch", { events })).events);
      }
      return receipts;
    },
    deliveries: async (query = "") => (await ok("GET", `/v1/deliveries?${query}`)).deliveries,
    /** An event's first delivery, with its attempts. */
    async deliveryOf(event) {
      const [{ id }] = (await ok("GET", `/v1/events/${event.id}`)).deliveries;
      return ok("GET", `/v1/deliveries/${id}`);
    },
    async key(permissions, fields = {}) {
      return ok("POST", "/v1/api-keys", { name: "Test key", workspace_id: "default", permissions, ...fields });
    },
    async portalToken(fields = {}) {
      return new URL((await ok("POST", "/v1/portal-links", fields)).url).hash.replace("#token=", "");
    },
  };
}
