// The requests and replies of `hosts/web`. Places in a text count its bytes in UTF-8.

export interface Files {
  name: string;
  texts: Record<string, string>;
}
export interface Span {
  start: number;
  end: number;
}
export type Place = Span & { file: string };
export type Edit = Span & { text: string };
export type Typed = Record<string, string>;

export interface Problem {
  isError: boolean;
  place: Place;
  line: number;
  title: string;
  hint: string;
  related: [Place, string][];
}
export interface Refusal {
  title: string;
  hint: string;
  clashes: string[];
  keys: string[];
}
export type OrRefusal<T> = { done: T } | { refusal: Refusal };
export interface Outcome {
  edits: Edit[];
  select: string | null;
}

export interface Input {
  label: string;
  value: string;
  example: string;
  options: string[];
  isSwitch: boolean;
}
export interface Form {
  key: string;
  button: string | null;
  inputs: Input[];
}

export interface Frame {
  name: string;
  parent: string | null;
  depth: number;
  x: number;
  y: number;
  width: number;
  height: number;
  dates: [number, number];
  colour: number | null;
  isSilent: boolean;
  isSupple: boolean;
}
export interface Dot {
  name: string;
  owner: string | null;
  parent: string | null;
  x: number;
  y: number;
  date: number;
  waits: boolean;
  isReached: boolean;
}
export interface Figure {
  width: number;
  height: number;
  scale: number;
  stops: { date: number; left: number; right: number }[];
  frames: Frame[];
  dots: Dot[];
  lines: { key: string; kind: "arrow" | "conditional" | "relation"; path: string }[];
  labels: { key: string; text: string; tone: string; x: number; y: number; endsAtX: boolean }[];
}
export interface ScoreDrawing {
  figure: Figure;
  tick: number | null;
  statements: [string, number, number][];
}
export type ScoreGesture =
  | { kind: "add"; parent: string | null; date: number; duration: number | null }
  | { kind: "move"; key: string; parent: string | null; date: number }
  | { kind: "stretch"; key: string; duration: number }
  | { kind: "connect"; from: string; to: string }
  | { kind: "remove"; key: string }
  | { kind: "submit"; key: string | null; form: string; values: string[] };

export type Field = Span & { value: string; label: string; isFixed: boolean };
export type Shape = Span & {
  key: string;
  kind: string;
  pieces: ({ word: string } | { field: Field } | { body: Shape })[];
};
export interface BoxDrawing {
  definitions: { title: Field; doc: string; body: Shape }[];
  leaves: [string, string][];
  wrappers: [string, string][];
  forms: Form[];
}
export type BoxGesture =
  | { kind: "add"; beside: string; leaf: string; asChoice: boolean }
  | { kind: "wrap"; key: string; wrapper: string }
  | { kind: "unwrap" | "remove"; key: string }
  | { kind: "move"; key: string; beside: string; side: "before" | "after" }
  | { kind: "fill"; start: number; end: number; value: string }
  | { kind: "submit"; form: string; values: string[] };

export interface Control {
  message: string;
  about: string;
  takes: string;
  form: "switch" | "button" | "choice" | "whole" | "real" | "text";
  range: (string | number)[];
  value: string | null;
  followsClock: boolean | null;
}
export interface Panel {
  about: string;
  tick: number | null;
  hasSignals: boolean;
  signalInputs: string[];
  hasKeyboard: boolean;
  hasNotes: boolean;
  parameters: { name: string; about: string; takes: string; default: string }[];
  controls: Control[];
}
export interface Check {
  problems: Problem[];
  missing: string[];
  tidied: Record<string, string>;
  playable: { sources: [string, string][]; panel: Panel | null } | null;
}

/** Each question, with what it takes and what it gives. */
export interface Questions {
  check: [{ files: Files; arguments: Typed }, Check];
  highlight: [{ files: Files }, [number, number, string][]];
  complete: [
    { files: Files; offset: number },
    { start: number; items: { label: string; sort: string; code: string; doc: string }[] },
  ];
  hover: [{ files: Files; offset: number }, (Span & { code: string; doc: string }) | null];
  definition: [{ files: Files; offset: number }, { place: Place; text: string } | null];
  format: [{ files: Files }, OrRefusal<Edit[]>];
  drawScore: [{ files: Files; scale: number | null }, OrRefusal<ScoreDrawing>];
  inspect: [{ files: Files; key: string | null }, OrRefusal<{ title: string; forms: Form[] }>];
  scoreGesture: [
    { files: Files; gesture: ScoreGesture; scale: number | null },
    OrRefusal<Outcome & { frames: Frame[] | null }>,
  ];
  drawBoxes: [{ files: Files }, BoxDrawing | null];
  boxGesture: [{ files: Files; gesture: BoxGesture }, OrRefusal<Outcome>];
  decode: [Record<string, never>, OrRefusal<{ text: string; guess: string | null }>];
  encode: [{ text: string }, null];
}

export interface Proof {
  verdicts: { name: string; verdict: "holds" | "fails" | "undecided"; trace?: string }[];
  report: string;
}

export type Order =
  | { load: { sources: [string, string][]; arguments: Typed; seed: number; rate: number; tempo: number } }
  | { clear: Record<string, never> }
  | { run: boolean }
  | { step: number }
  | { reset: { seed: number; from?: string; seek?: number; trace?: string } }
  | { tempo: number }
  | { send: string }
  | { midi: number[] }
  | { go: string }
  | { synth: boolean }
  | { localTime: [[number, number, number], number, [number, number]] }
  | { lookBack: number };

export interface Message {
  unit: number;
  isInput: boolean;
  line: string;
  lane: string;
  manner: "held" | "event" | "start" | "stop";
  text: string;
  number: number | null;
}
export interface Lights {
  acted: number[];
  pending: number[];
  playing: string[];
  waiting: string[];
}
export interface News {
  state: "playing" | "paused" | "seeking" | "halted";
  isFresh: boolean;
  isScripted: boolean;
  unit: number;
  firstUnit: number;
  messages: Message[];
  leftOut: number;
  notes: [number, [number, number, number]][];
  waves: [number, number, number][];
  complaints: string[];
  lights: Lights;
  controls: Control[];
}
export interface Past {
  unit: number;
  known: string[];
  waiting: string[];
  notes: string[];
  lights: Lights;
  text: string;
}
export interface Obeyed {
  news: News | null;
  past: Past | null;
  refusal: string | null;
}
