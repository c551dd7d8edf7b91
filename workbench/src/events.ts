/** Something that happens, and those who want to know. */
export class Signal<T = undefined> {
  private readonly listeners: ((value: T) => unknown)[] = [];

  listen(listener: (value: T) => unknown) {
    this.listeners.push(listener);
  }

  send(value: T) {
    for (const listener of this.listeners) listener(value);
  }
}

/** Runs the work when asked, but never twice at once: all the requests that come meanwhile make one more run. */
export function coalesced(work: () => Promise<void>): () => Promise<void> {
  let running: Promise<void> | null = null;
  let requests = 0;
  const run = async () => {
    try {
      for (let served = 0; served !== requests;) {
        served = requests;
        await work();
      }
    } finally {
      running = null;
    }
  };
  return () => {
    requests += 1;
    return (running ??= run());
  };
}

/** Runs the work once it has not been asked for so many milliseconds. */
export function debounced(milliseconds: number, work: () => unknown): () => void {
  let timer = 0;
  return () => {
    clearTimeout(timer);
    timer = window.setTimeout(work, milliseconds);
  };
}
