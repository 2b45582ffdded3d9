/** A clock that moves only when a test moves it. */
export class ManualClock {
  elapsed = 0;
  timers = new Set();

  constructor(public wall = Date.now()) {}

  now = () => this.wall;
  monotonic = () => this.elapsed;

  after = (ms, action) => {
    const timer = { at: this.elapsed + ms, action };
    this.timers.add(timer);
    return () => this.timers.delete(timer);
  };

  /** Lets time pass in one jump, and fires the timers that fall due. */
  advance(ms) {
    this.wall += ms;
    this.elapsed += ms;
    const due = [...this.timers].filter((timer) => timer.at <= this.elapsed).sort((a, b) => a.at - b.at);
    for (const timer of due) if (this.timers.delete(timer)) timer.action();
  }

  /** Sets the wall clock back or forward, as an operator or NTP would. No time passes. */
  step(ms) {
    this.wall += ms;
  }

  /** The milliseconds until the next timer. */
  untilNextTimer() {
    return Math.max(0, Math.min(...[...this.timers].map((timer) => timer.at)) - this.elapsed);
  }
}
