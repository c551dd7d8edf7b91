import type { Files } from "../rust/protocol";

export interface PieceFile {
  text: string;
  /** The text as it was opened or last saved. */
  saved: string;
}

/** A model or a score, with the files that it imports. */
export class Piece {
  constructor(
    /** The path of the file that plays. */
    public main: string,
    /** By their paths. */
    public files: Map<string, PieceFile>,
    /** What it is kept under in the browser. */
    public id: string = Math.random().toString(36).slice(2),
  ) {}

  static of({ name, texts }: Files): Piece {
    const files = Object.entries(texts).map(([path, typed]) => {
      const text = typed.replace(/\r\n?/g, "\n");
      return [path, { text, saved: text }] as const;
    });
    return new Piece(name, new Map(files));
  }

  static single(name: string, text: string): Piece {
    return Piece.of({ name, texts: { [name]: text } });
  }

  get isUnsaved(): boolean {
    return [...this.files.values()].some((file) => file.text !== file.saved);
  }

  /** For a request about one of its files. */
  about(name = this.main): Files {
    return { name, texts: Object.fromEntries([...this.files].map(([path, file]) => [path, file.text])) };
  }
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

export function isScore(path: string): boolean {
  return path.toLowerCase().endsWith(".score");
}

export function isLibrary(path: string): boolean {
  return path.startsWith("std/");
}
