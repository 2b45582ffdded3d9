const OPTION = "BUN_JSC_heapGrowthMaxIncrease";

/**
 * On a machine with much memory, the engine lets its heap grow to three times what is live before it collects in full,
 * which doubles a busy server's size. The option that limits this is read only when a process starts, so the process
 * starts over in place with it set. Where that cannot be done, it just goes on.
 */
export function limitHeapGrowth(): void {
  if (process.env[OPTION] !== undefined || process.platform === "win32") return;
  const { execPath, execArgv, argv } = process;
  const args = Bun.isStandaloneExecutable ? argv.slice(2) : [...execArgv, ...argv.slice(1)];
  try {
    process.execve?.(execPath, [execPath, ...args], { ...process.env, [OPTION]: "0.5" });
  } catch {
    // It only costs memory.
  }
}
