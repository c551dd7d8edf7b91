// Real files. A browser that cannot keep hold of a file opens a copy, and saves by downloading.
import { get, set } from "idb-keyval";
import { download, html } from "../dom";
import { notify } from "../notices";
import type { Bytes } from "../rust/instance";
import { services } from "../rust/service";
import { baseName, isLibrary, Piece, type PieceFile } from "./piece";

const TYPES = [{ description: "Models and scores", accept: { "application/x-ntcc": [".ntcc", ".score"] } }];
/** The compiler refuses more, so more is not read. */
const MOST_BYTES = (16 << 20) + 1;

interface Handles {
  files: Map<string, FileSystemFileHandle>;
  /** That from which the piece's paths count. */
  folder?: FileSystemDirectoryHandle;
}

async function bytesOf(file: File): Promise<Bytes> {
  return new Uint8Array(await file.slice(0, MOST_BYTES).arrayBuffer());
}

async function decode(file: File, warns = true): Promise<PieceFile> {
  const [answer] = await services.askWith("decode", {}, await bytesOf(file));
  if ("refusal" in answer) throw new Error(`Cannot read ${file.name}: ${answer.refusal.title}`);
  if (answer.done.guess && warns) notify(`${file.name}: ${answer.done.guess}`);
  return { text: answer.done.text, saved: answer.done.text };
}

export function chooseCopy(accept = ".ntcc,.score"): Promise<File> {
  return new Promise((resolve) => {
    const input = html("input", { type: "file", accept });
    input.addEventListener("change", () => {
      if (input.files?.[0]) resolve(input.files[0]);
    });
    input.click();
  });
}

/** Where the files of one piece are. */
export class Disk {
  private constructor(
    readonly piece: Piece,
    private readonly handles: Handles = { files: new Map() },
  ) {}

  /** `id` is the one under which the piece was kept. */
  static async of(piece: Piece, id = piece.id): Promise<Disk> {
    return new Disk(piece, await get<Handles>(id).catch(() => undefined));
  }

  static async open(): Promise<Piece> {
    const [handle] = (await window.showOpenFilePicker?.({ types: TYPES })) ?? [];
    const file = await (handle?.getFile() ?? chooseCopy());
    const piece = new Piece(file.name, new Map([[file.name, await decode(file)]]));
    if (handle) await new Disk(piece, { files: new Map([[file.name, handle]]) }).remember();
    return piece;
  }

  get hasFiles(): boolean {
    return this.handles.files.size > 0;
  }

  /** Whether imports are best found by choosing their folder. */
  get wantsFolder(): boolean {
    return window.showDirectoryPicker !== undefined && this.handles.files.has(this.piece.main);
  }

  /** Without this, a piece that is opened again only has to be told where to save. */
  async remember() {
    await set(this.piece.id, this.handles).catch(() => undefined);
  }

  /** Asks for a folder that has the piece, and counts its paths from there. */
  async chooseFolder() {
    const { piece, handles } = this;
    const main = handles.files.get(piece.main);
    const folder = await window.showDirectoryPicker?.({ mode: "readwrite", startIn: main });
    const steps = main && (await folder?.resolve(main));
    if (!steps)
      throw new Error(`That folder does not have ${baseName(piece.main)}. Choose the one that does, or one around it.`);
    const [oldBase, newBase] = [
      piece.main.slice(0, -baseName(piece.main).length),
      steps
        .slice(0, -1)
        .map((step) => `${step}/`)
        .join(""),
    ];
    const moved = <T>(map: Map<string, T>) => {
      const move = (path: string) => (path.startsWith(oldBase) ? newBase + path.slice(oldBase.length) : path);
      return new Map([...map].map(([path, value]) => [move(path), value]));
    };
    [piece.main, piece.files, handles.files, handles.folder] = [
      steps.join("/"),
      moved(piece.files),
      moved(handles.files),
      folder,
    ];
    await this.remember();
  }

  /** Adds an import from the piece's folder, and returns whether it was there. */
  async fetch(path: string): Promise<boolean> {
    const find = async () => {
      let folder = this.handles.folder;
      for (const step of path.split("/").slice(0, -1)) folder = await folder?.getDirectoryHandle(step);
      return folder?.getFileHandle(baseName(path));
    };
    const handle = await find().catch(() => undefined);
    if (handle) await this.add(path, await handle.getFile(), handle);
    return handle !== undefined;
  }

  /** Adds an import that the user picks. */
  async choose(path: string) {
    const [handle] = (await window.showOpenFilePicker?.({ types: TYPES })) ?? [];
    await this.add(path, await (handle?.getFile() ?? chooseCopy()), handle);
  }

  private async add(path: string, file: File, handle?: FileSystemFileHandle) {
    this.piece.files.set(path, await decode(file));
    if (handle) this.handles.files.set(path, handle);
    await this.remember();
  }

  /** The files that another program has changed, and that have no unsaved changes here. */
  async changedElsewhere(): Promise<[string, string][]> {
    const changed: [string, string][] = [];
    for (const [path, handle] of this.handles.files) {
      const read = await handle
        .getFile()
        .then((file) => decode(file, false))
        .catch(() => null);
      const own = this.piece.files.get(path);
      if (read && own && own.text === own.saved && read.text !== own.saved) changed.push([path, read.text]);
    }
    return changed;
  }

  /** It keeps the encoding and the line ends that the file has. Returns false if the user would rather not replace it. */
  private async write(handle: FileSystemFileHandle, text: string, expected: string | null): Promise<boolean> {
    if ((await handle.requestPermission?.({ mode: "readwrite" })) === "denied")
      throw new Error(`The browser may not write ${handle.name}.`);
    const old = expected === null ? null : await handle.getFile().catch(() => null);
    const found = old && (await decode(old, false).catch(() => null));
    if (old && found?.text !== expected && !confirm(`${handle.name} has been changed by another program. Replace it?`))
      return false;
    const [, bytes] = await services.askWith("encode", { text }, old && found ? await bytesOf(old) : undefined);
    // The file changes all at once, when this is closed.
    const stream = await handle.createWritable();
    await stream.write(bytes);
    await stream.close();
    return true;
  }

  /** Saves each file that has changed, or that is on no disk yet. Imports go first, so that a watching patch finds them. */
  async save(asksAnew: boolean) {
    const { piece, handles } = this;
    const paths = [...piece.files.keys()].filter((path) => path !== piece.main && !isLibrary(path));
    for (const path of [...paths, piece.main]) {
      const [file, known] = [
        piece.files.get(path),
        asksAnew && path === piece.main ? undefined : handles.files.get(path),
      ];
      if (!file || (file.text === file.saved && path !== piece.main && (known || this.hasFiles))) continue;
      const handle = known ?? (await window.showSaveFilePicker?.({ suggestedName: baseName(path), types: TYPES }));
      const { text } = file;
      if (!handle) download(baseName(path), text);
      else if (!(await this.write(handle, text, known ? file.saved : null))) continue;
      file.saved = text;
      if (handle && !known) this.adopt(path, file, handle);
    }
    await this.remember();
  }

  /** The main file takes the name that it was saved under. */
  private adopt(path: string, file: PieceFile, handle: FileSystemFileHandle) {
    const { piece, handles } = this;
    const renamed = path.slice(0, -baseName(path).length) + handle.name;
    if (path === piece.main && !piece.files.has(renamed)) {
      piece.files.delete(path);
      handles.files.delete(path);
      piece.files = new Map([[(piece.main = renamed), file], ...piece.files]);
      path = renamed;
    }
    handles.files.set(path, handle);
  }
}
