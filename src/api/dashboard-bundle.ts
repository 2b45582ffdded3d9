import { join } from "node:path";

/** The folder that holds the bundle inside the executable, and the first step of its files' addresses. */
export const BUNDLE_FOLDER = "dashboard";

/** The dashboard's files, with their media types. */
export const BUNDLE_FILES = {
  "index.html": "text/html",
  "icon.svg": "image/svg+xml",
  "main.js": "text/javascript",
  "main.css": "text/css",
} as const;

export type BundleFile = keyof typeof BUNDLE_FILES;
export type Bundle = Record<BundleFile, Blob>;

/** Bundles the dashboard from its source, in memory. */
export async function bundleDashboard(): Promise<Bundle> {
  const source = join(import.meta.dir, "../dashboard");
  const { outputs } = await Bun.build({
    entrypoints: [join(source, "main.tsx")],
    target: "browser",
    format: "iife",
    minify: true,
    // Stated here because Bun reads no tsconfig.json inside node_modules, where an installed copy lives.
    jsx: { runtime: "automatic", importSource: "preact", development: false },
  });
  const output = (name: BundleFile): Blob => {
    const found = outputs.find(({ path }) => path.endsWith(name));
    if (found === undefined) throw new Error(`Bundling the dashboard made no ${name}.`);
    return found;
  };
  return {
    "index.html": Bun.file(join(source, "index.html")),
    "icon.svg": Bun.file(join(source, "icon.svg")),
    "main.js": output("main.js"),
    "main.css": output("main.css"),
  };
}

let bundled: Promise<Bundle> | undefined;

/** The executable carries the files ready-made. Run from source, Hookline bundles them when first asked. */
export async function dashboardFile(name: BundleFile): Promise<Blob> {
  if (Bun.isStandaloneExecutable) return Bun.file(join(import.meta.dir, BUNDLE_FOLDER, name));
  bundled ??= bundleDashboard();
  return (await bundled)[name];
}
