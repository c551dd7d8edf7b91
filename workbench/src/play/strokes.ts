// Paints the rows of a recording: a piano roll, a wave, and a lane of messages.
import type { Message } from "../rust/protocol";
import { lastAtOrBefore } from "../text/offsets";
import type { Lane, Note, Recording } from "./recording";

/** Where one row is painted, and which units it shows. */
export interface Strip {
  pen: CanvasRenderingContext2D;
  colour: (name: string) => string;
  top: number;
  height: number;
  first: number;
  /** The unit that is to run next. */
  now: number;
  x: (unit: number) => number;
}

/** Older notes that still sound are looked for only so far back. */
const NOTES_BACK = 256;
const BLACK_KEYS = [1, 3, 6, 8, 10];

export function paintRoll({ pen, colour, top, height, first, now, x }: Strip, all: Note[]) {
  const notes = all.slice(Math.max(0, lastAtOrBefore(all, first, (note) => note.start) - NOTES_BACK));
  const low = notes.reduce((least, { pitch }) => Math.min(least, pitch), 127) - 1;
  const high = notes.reduce((most, { pitch }) => Math.max(most, pitch), low + 13) + 1;
  const row = height / (high - low + 1);
  const y = (pitch: number) => top + (high - pitch) * row;
  pen.fillStyle = colour("sunken");
  for (let pitch = low; pitch <= high; pitch++)
    if (BLACK_KEYS.includes(pitch % 12)) pen.fillRect(x(first), y(pitch), pen.canvas.width, row);
  for (const { pitch, channel, velocity, start, end } of notes.filter((note) => note.end > first)) {
    [pen.fillStyle, pen.globalAlpha] = [colour(`edge-${channel % 5}`), 0.4 + velocity / 212];
    pen.fillRect(x(start), y(pitch), Math.max(2, x(Math.min(end, now)) - x(start) - 1), Math.max(2, row - 0.5));
  }
  [pen.globalAlpha, pen.fillStyle] = [1, colour("faint")];
  for (let pitch = Math.ceil((low + 1) / 12) * 12; pitch < high; pitch += 12)
    pen.fillText(`C${pitch / 12 - 1}`, x(first) + 3, y(pitch - 0.5));
}

export function paintWave({ pen, colour, top, height, first, x }: Strip, { waves }: Recording) {
  const y = (sample: number) => top + (height / 2) * (1 - Math.max(-1, Math.min(1, sample)));
  const [plain, clipped] = [colour("accent"), colour("error")];
  for (const [unit, low, high] of waves.slice(lastAtOrBefore(waves, first, (wave) => wave[0]))) {
    pen.fillStyle = Math.max(-low, high) > 1 ? clipped : plain;
    pen.fillRect(x(unit), y(high), Math.max(1, x(unit + 128) - x(unit)), Math.max(1, y(low) - y(high)));
  }
}

/** An object of a score is a bar for as long as any instance of it plays. */
function paintObject({ pen, colour, top, height, now, x }: Strip, { messages }: Lane) {
  let [instances, since] = [0, 0];
  const bar = (end: number) => pen.fillRect(x(since), top + 3, Math.max(2, x(end) - x(since) - 1), height - 6);
  pen.fillStyle = colour("live");
  for (const { unit, manner } of messages) {
    if (instances > 0) bar(unit);
    [instances, since] = [Math.max(0, instances + (manner === "start" ? 1 : -1)), unit];
  }
  if (instances > 0) bar(now);
}

/** The same value in unit after unit is one mark, as is a value that is held. */
function runs(messages: Message[], now: number): (Message & { end: number })[] {
  const all: (Message & { end: number })[] = [];
  for (const [position, message] of messages.entries()) {
    const [last, { unit, manner, text }] = [all.at(-1), message];
    const end = manner === "held" ? (messages[position + 1]?.unit ?? now) : unit + 1;
    if (last?.text === text && last.end === unit) last.end = end;
    else all.push({ ...message, end });
  }
  return all;
}

export function paintLane(strip: Strip, lane: Lane) {
  const { pen, colour, top, height, first, now, x } = strip;
  if (lane.messages[0]?.manner === "start" || lane.messages[0]?.manner === "stop") {
    paintObject(strip, lane);
    return;
  }
  const marks = runs(lane.messages.slice(lastAtOrBefore(lane.messages, first, (message) => message.unit)), now);
  const [plain, ink] = [colour(lane.isInput ? "waits" : "accent"), colour("ink")];
  const ofWords = [0, 2, 3, 4, 1].map((number) => colour(`edge-${number}`));
  const share = (number: number) =>
    lane.high > lane.low ? (number - lane.low) / (lane.high - lane.low) : Number(number > 0);
  marks.forEach(({ unit, end, number, text }, position) => {
    const [left, width] = [x(unit), Math.max(1.5, x(end) - x(unit) - 1)];
    const tall = number === null ? height - 5 : 3 + (height - 8) * share(number);
    [pen.fillStyle, pen.globalAlpha] = [ofWords[lane.words.indexOf(text)] ?? plain, 0.25];
    pen.fillRect(left, top + height - 2 - tall, width, tall);
    pen.globalAlpha = 1;
    pen.fillRect(left, top + height - 2 - tall, number === null ? 2 : width, number === null ? tall : 1.5);
    const [shown, start] = [
      number === null ? text : String(Number(number.toPrecision(4))),
      Math.max(left, x(first)) + 4,
    ];
    const room = x(marks[position + 1]?.unit ?? Infinity) - start;
    pen.fillStyle = ink;
    if (room > 6 && pen.measureText(shown).width < room) pen.fillText(shown, start, top + height / 2);
  });
}
