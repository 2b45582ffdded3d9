import { expect, test } from "bun:test";
import { workspaceOptions } from "../../src/dashboard/session/workspace-options.ts";

test("workspaces are offered by name, namesakes with their ids, and the chosen one always", () => {
  const workspaces = Object.entries({ a: "Shop 10", b: "Shop 9", c: "Acme", d: "Acme" }).map(([id, name]) => ({
    id,
    name,
  }));
  const labels = (chosen) => workspaceOptions(workspaces, chosen).map(([, label]) => label);
  expect(labels("a")).toEqual(["Acme (c)", "Acme (d)", "Shop 9", "Shop 10"]);
  expect(labels("gone")).toContain("gone");
});
