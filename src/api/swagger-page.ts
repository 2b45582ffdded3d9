import { swagger } from "@elysiajs/swagger";
import { Elysia } from "elysia";
import stylePath from "swagger-ui-dist/swagger-ui.css" with { type: "file" };
import bundlePath from "swagger-ui-dist/swagger-ui-bundle.js" with { type: "file" };
import { DOCUMENTATION } from "./openapi.ts";

// Addresses are relative to the page, with or without its final slash, so it also works behind a path prefix.
function page(base: string): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Hookline API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${base}ui.css">
</head>
<body>
<main id="api"></main>
<script src="${base}ui.js"></script>
<script src="${base}start.js"></script>
</body>
</html>`;
}

const START = `const here = document.currentScript.src;
SwaggerUIBundle({
  url: new URL("json", here).href,
  dom_id: "#api",
  deepLinking: true,
  validatorUrl: null,
  defaultModelsExpandDepth: -1,
});`;

const POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'";

function file(body: string | Blob, type: string): Response {
  const headers = { "content-security-policy": POLICY, "x-content-type-options": "nosniff" };
  return new Response(body, { headers: { "content-type": `${type}; charset=utf-8`, ...headers } });
}

/** The plugin makes the document. Its own page loads scripts from the internet, so it is moved aside for this one. */
export function swaggerPages(): Elysia {
  const hidden = { detail: { hide: true } };
  const documentation = DOCUMENTATION as NonNullable<Parameters<typeof swagger>[0]>["documentation"];
  const app = new Elysia();
  app.use(swagger({ path: "/swagger/plugin", specPath: "/swagger/json", documentation }));
  app.get(
    "/swagger",
    ({ request }) => file(page(new URL(request.url).pathname.endsWith("/") ? "" : "swagger/"), "text/html"),
    hidden,
  );
  app.get("/swagger/start.js", () => file(START, "text/javascript"), hidden);
  app.get("/swagger/ui.js", () => file(Bun.file(bundlePath), "text/javascript"), hidden);
  app.get("/swagger/ui.css", () => file(Bun.file(stylePath), "text/css"), hidden);
  return app;
}
