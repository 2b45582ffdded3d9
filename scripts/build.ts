// Compiles the executable: bun scripts/build.ts [OUTFILE]
import { join } from "node:path";

const root = join(import.meta.dir, "..");
const outfile = process.argv[2] ?? join(root, "dist", "hookline");
process.chdir(root);

await Bun.build({
  entrypoints: ["./src/main.ts"],
  format: "esm",
  bytecode: true,
  define: { "process.env.NODE_ENV": '"production"' },
  // Hookline reads .env itself, and a bunfig.toml in the working folder is none of its business.
  compile: { outfile, assets: ["./drizzle"], autoloadDotenv: false, autoloadBunfig: false },
});
console.log(`Built ${outfile}`);
