import type { Message, News } from "../rust/protocol";

/** Of each list. When one is longer, its older half goes. */
const MOST_KEPT = 100_000;
const MOST_LANES = 200;
const MOST_WORDS = 5;

export interface Note {
  pitch: number;
  channel: number;
  velocity: number;
  start: number;
  /** Infinite while it sounds. */
  end: number;
}

export interface Lane {
  name: string;
  isInput: boolean;
  messages: Message[];
  /** The least and the greatest number that it has had. */
  low: number;
  high: number;
  /** The first few words that it has had. Each gets a colour. */
  words: string[];
}

function append<T>(list: T[], item: T): boolean {
  return list.push(item) > MOST_KEPT && list.splice(0, MOST_KEPT / 2).length > 0;
}

/** What one run has taken in and sent out. */
export class Recording {
  readonly lanes = new Map<string, Lane>();
  readonly notes: Note[] = [];
  readonly waves: [number, number, number][] = [];
  /** The lines of a trace. */
  readonly inputs: string[] = [];
  readonly outputs: string[] = [];
  readonly complaints: string[] = [];
  /** Whether it still has every line. */
  isWhole = true;
  private readonly sounding = new Map<string, Note>();

  private addMessage(message: Message) {
    const { lane: name, isInput, line, number, text } = message;
    if (append(isInput ? this.inputs : this.outputs, line)) this.isWhole = false;
    const key = `${String(isInput)} ${name}`;
    if (name && !this.lanes.has(key) && this.lanes.size < MOST_LANES)
      this.lanes.set(key, { name, isInput, messages: [], low: Infinity, high: -Infinity, words: [] });
    const lane = this.lanes.get(key);
    if (lane) append(lane.messages, message);
    if (lane && lane.words.length < MOST_WORDS && /^\p{L}/u.test(text) && !lane.words.includes(text))
      lane.words.push(text);
    if (lane && number !== null) [lane.low, lane.high] = [Math.min(lane.low, number), Math.max(lane.high, number)];
  }

  private addNote(unit: number, [status, pitch, velocity]: [number, number, number]) {
    const [channel, key] = [status & 0xf, `${status & 0xf} ${pitch}`];
    const ended = this.sounding.get(key);
    if (ended) ended.end = Math.max(unit, ended.start + 1);
    this.sounding.delete(key);
    if (velocity === 0) return;
    const note = { pitch, channel, velocity, start: unit, end: Infinity };
    this.sounding.set(key, note);
    append(this.notes, note);
  }

  add({ messages, notes, waves, complaints, leftOut }: News) {
    for (const message of messages) this.addMessage(message);
    for (const [unit, bytes] of notes) this.addNote(unit, bytes);
    for (const wave of waves) append(this.waves, wave);
    for (const complaint of complaints) append(this.complaints, complaint);
    this.isWhole &&= leftOut === 0;
  }
}
