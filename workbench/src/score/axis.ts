import type { Figure } from "../rust/protocol";
import { lastAtOrBefore } from "../text/offsets";

/** The least round time that is at least so many units, in units. `tick` is the milliseconds of one. */
export function roundStep(units: number, tick: number | null): number {
  const second = tick ? 1000 / tick : 1;
  const least = Math.max(1, units) / second;
  const decade = 10 ** Math.floor(Math.log10(least));
  return second * decade * ([1, 2, 5].find((step) => step * decade >= least * (1 - 1e-9)) ?? 10);
}

export function timeLabel(units: number, tick: number | null): string {
  return tick && units !== 0 ? `${Number(((units * tick) / 1000).toPrecision(9))} s` : String(Math.round(units));
}

/** Between dates and places on a drawn score. Past its last point, time goes on evenly. */
export class Axis {
  constructor(
    private readonly figure: Figure,
    readonly tick: number | null,
  ) {}

  x(date: number): number {
    const { stops, scale } = this.figure;
    const position = lastAtOrBefore(stops, date, (stop) => stop.date);
    const [before = { date: 0, left: 0, right: 0 }, after] = stops.slice(position, position + 2);
    if (date <= before.date) return before.left;
    return (
      before.right + (date - before.date) * (after ? (after.left - before.right) / (after.date - before.date) : scale)
    );
  }

  date(x: number): number {
    const { stops, scale } = this.figure;
    const position = lastAtOrBefore(stops, x, (stop) => stop.left);
    const [before = { date: 0, left: 0, right: 0 }, after] = stops.slice(position, position + 2);
    return (
      before.date +
      Math.max(0, x - before.right) * (after ? (after.date - before.date) / (after.left - before.right) : 1 / scale)
    );
  }

  /** The date of a place: that of a point which is near, or else a round one. Without `snaps`, the nearest unit. */
  snapped(x: number, snaps: boolean): number {
    const near = snaps && this.figure.stops.find(({ left, right }) => left - 7 < x && x < right + 7);
    const step = snaps ? roundStep(14 / this.figure.scale, this.tick) : 1;
    return near ? near.date : Math.round(Math.round(this.date(x) / step) * step);
  }

  /** The units by which a key moves a box. */
  get step(): number {
    return Math.max(1, Math.round(roundStep(14 / this.figure.scale, this.tick)));
  }

  /** Round times up to that place, each with its own. */
  ticks(width: number): [number, string][] {
    const step = roundStep(64 / this.figure.scale, this.tick);
    return Array.from({ length: Math.floor(this.date(width) / step) + 1 }, (_, mark) => [
      this.x(mark * step),
      timeLabel(mark * step, this.tick),
    ]);
  }
}
