import { Elysia } from "elysia";

/** Serves the dashboard's files at `/`. `portalOrigins` are the sites that may frame it. */
export function dashboardFiles(_portalOrigins: string[]): Elysia {
  const app = new Elysia();
  app.get("/", () => Response.redirect("swagger"), { detail: { hide: true } });
  return app;
}
