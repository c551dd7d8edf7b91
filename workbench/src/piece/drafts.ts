// Keeps pieces in the browser, so that closing the tab or opening another piece loses nothing.
import { del } from "idb-keyval";
import { Piece, type PieceFile } from "./piece";

const PREFIX = "ntcc.piece.";

export interface Draft {
  piece: Piece;
  /** When it was last kept, in milliseconds since 1970. */
  time: number;
}

function read(key: string): Draft[] {
  try {
    const { main, files, time } = JSON.parse(localStorage.getItem(key) ?? "") as {
      main: string;
      files: [string, PieceFile][];
      time: number;
    };
    const piece = new Piece(main, new Map(files), key.slice(PREFIX.length));
    return piece.files.has(main) ? [{ piece, time }] : [];
  } catch {
    return [];
  }
}

/** The latest first. */
export function drafts(): Draft[] {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));
    return keys.flatMap(read).sort((one, other) => other.time - one.time);
  } catch {
    return [];
  }
}

/** Returns whether the browser had room for it. */
export function keep({ id, main, files }: Piece): boolean {
  try {
    localStorage.setItem(PREFIX + id, JSON.stringify({ main, files: [...files], time: Date.now() }));
    return true;
  } catch {
    return false;
  }
}

/** It also lets go of the files that the piece was opened from. */
export function discard({ id }: Piece) {
  if (drafts().some(({ piece }) => piece.id === id)) localStorage.removeItem(PREFIX + id);
  del(id).catch(() => undefined);
}

let release: (() => void) | undefined;

/** Says that this tab has the piece. If another has it already, this one goes on with a copy, so that neither overwrites the other. */
export async function claim(piece: Piece): Promise<Piece> {
  release?.();
  if (!("locks" in navigator)) return piece;
  const isOurs = await new Promise<boolean>((resolve) => {
    const hold = () => {
      resolve(true);
      return new Promise<void>((end) => (release = end));
    };
    // A tab that has just been reloaded or closed takes a moment to let go.
    const request = navigator.locks.request(PREFIX + piece.id, { signal: AbortSignal.timeout(500) }, hold);
    request.catch((error: unknown) => resolve(!(error instanceof DOMException && error.name === "TimeoutError")));
  });
  return isOurs ? piece : claim(new Piece(piece.main, piece.files));
}
