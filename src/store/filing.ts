import type { Context } from "./context.ts";

/** Filing starts when this many deliveries are unfiled, and leaves the newest, which are likely still under way. */
const MOST_UNFILED = 2000;
const LEFT_UNFILED = 1000;

/**
 * Enters deliveries into the log's four indexes late and in bulk. Most have ended by then, so each is entered once
 * rather than moved from pending to delivered, and a commit does not rewrite pages for every webhook that it touches.
 * The unfiled rows are the few newest, and a reader of those indexes scans them as well, or has them filed first.
 */
export class Filing {
  /** Every delivery with a key up to this one is filed, and no other. */
  lastFiled: number;
  private readonly unfiled: { count: number };
  private readonly sql;

  constructor(private readonly context: Context) {
    const { sqlite } = context;
    const number = (sql: string): number => sqlite.query<{ n: number }, []>(sql).get()?.n ?? 0;
    this.lastFiled = number("SELECT key AS n FROM deliveries NOT INDEXED WHERE filed = 1 ORDER BY key DESC LIMIT 1");
    this.unfiled = { count: number(`SELECT count(*) AS n FROM deliveries WHERE key > ${this.lastFiled}`) };
    this.sql = {
      lastToFile: sqlite.prepare<{ key: number }, [number, number]>(
        "SELECT key FROM deliveries WHERE key > ? ORDER BY key DESC LIMIT 1 OFFSET ?",
      ),
      // OR FAIL spares SQLite a journal for this one statement. If it fails, the whole write is rolled back anyway.
      file: sqlite.prepare("UPDATE OR FAIL deliveries SET filed = 1 WHERE key > ? AND key <= ?"),
    };
  }

  /** Within a transaction, after deliveries were added. */
  noteAdded(count: number): void {
    this.context.commits.assign(this.unfiled, { count: this.unfiled.count + count });
    if (this.unfiled.count >= MOST_UNFILED) this.fileAllBut(LEFT_UNFILED);
  }

  /** Within a transaction. */
  fileAll(): void {
    this.fileAllBut(0);
  }

  async catchUp(): Promise<void> {
    if (this.unfiled.count > 0) await this.context.commits.write(() => this.fileAll());
  }

  private fileAllBut(newest: number): void {
    const { commits } = this.context;
    const last = this.sql.lastToFile.get(this.lastFiled, newest);
    commits.assign(this.unfiled, { count: newest });
    if (last === null) return;
    this.sql.file.run(this.lastFiled, last.key);
    commits.assign<Pick<Filing, "lastFiled">>(this, { lastFiled: last.key });
  }
}
