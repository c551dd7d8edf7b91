/** Turns the bytes that Rust counts in a text into the UTF-16 units that JavaScript does, and back. */
export class Offsets {
  /** After each character that is not ASCII: the offset in both. */
  private readonly bytes = [0];
  private readonly units = [0];

  constructor(private readonly text: string) {
    let extra = 0;
    for (const { 0: character, index } of text.matchAll(/\P{ASCII}/gu)) {
      extra += character.length === 1 && character < "\u0800" ? 1 : 2;
      this.units.push(index + character.length);
      this.bytes.push(index + character.length + extra);
    }
  }

  private static convert(offset: number, from: number[], to: number[]): number {
    const last = lastAtOrBefore(from, offset, (mark) => mark);
    return offset - (from[last] ?? 0) + (to[last] ?? 0);
  }

  unit(byte: number): number {
    return Math.min(Offsets.convert(byte, this.bytes, this.units), this.text.length);
  }

  byte(unit: number): number {
    return Offsets.convert(unit, this.units, this.bytes);
  }
}

/** The position of the last item of a sorted list whose key is not past the one wanted, or else 0. */
export function lastAtOrBefore<T>(items: T[], wanted: number, key: (item: T) => number): number {
  let [low, high] = [0, items.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (key(items[middle] as T) <= wanted) low = middle;
    else high = middle;
  }
  return low;
}
