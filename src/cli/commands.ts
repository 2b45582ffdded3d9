import type { Command } from "./command.ts";

/** Each command is loaded when it is used, so that a health check does not load a server. */
export const COMMANDS: Record<string, { summary: string; load: () => Promise<Command> }> = {
  serve: { summary: "Run the server", load: async () => (await import("./serve.ts")).serve },
  listen: {
    summary: "Run a receiver that prints what it gets",
    load: async () => (await import("./listen.ts")).listen,
  },
  health: { summary: "Check that the server works", load: async () => (await import("./health.ts")).health },
  "mail-test": { summary: "Send a test mail", load: async () => (await import("./mail-test.ts")).mailTest },
};
