/** Calls the demo's own API, and throws unless the answer is a success. */
export type DemoClient = (method: "POST" | "PUT" | "PATCH", path: string, body: object) => Promise<void>;

export function demoClient(url: string, key: string): DemoClient {
  return async (method, path, body) => {
    const response = await fetch(url + path, {
      method,
      headers: { authorization: `Bearer ${key}` },
      // Payloads are shown as they were published, and indented ones are easier to read.
      body: indented(body),
      proxy: false,
    });
    const answer = await response.text();
    if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}: ${answer}`);
  };
}

/** JSON in which each `data` and `example` is indented as if it stood alone. */
function indented(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(indented).join(",")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const members = Object.entries(value).map(([name, member]) => {
    const text = name === "data" || name === "example" ? JSON.stringify(member, null, 2) : indented(member);
    return `${JSON.stringify(name)}:${text}`;
  });
  return `{${members.join(",")}}`;
}
