import { debounced, Signal } from "../events";
import { notify } from "../notices";
import type { Lights, News, Order, Past } from "../rust/protocol";
import type { Playable, Workspace } from "../workspace";
import { StageNode } from "./audio";
import { Recording } from "./recording";

/** An edit is played once typing has paused for so long, so that half of it is not. */
const EDIT_MILLISECONDS = 400;
const CLOCK_MILLISECONDS = 5000;
const DARK: Lights = { acted: [], pending: [], playing: [], waiting: [] };

/** Plays the piece, and keeps what it has done. Nothing here makes a sound before the user asks. */
export class Player {
  readonly changed = new Signal<News | null>();
  recording = new Recording();
  news: News | null = null;
  /** The unit that has been gone back to. */
  past: Past | null = null;
  /** The milliseconds of a unit, for a model that does not state them. */
  tempo = 200;
  /** Without one, each run has its own. */
  seed: number | null = null;
  lastSeed = 0;
  rate = 48000;
  private volume = 0.5;
  private hasSynth = true;
  private stage: Promise<StageNode> | null = null;
  private loaded: Playable | null = null;
  /** The last version that the stage has been offered. It may have been refused. */
  private offered: Playable | null = null;
  private lastLoad: Promise<unknown> = Promise.resolve();

  constructor(private readonly workspace: Workspace) {
    const follow = debounced(EDIT_MILLISECONDS, () => this.loaded && this.load());
    workspace.checked.listen(follow);
    workspace.opened.listen(() => Promise.all([this.clear(), this.setMicrophone(false)]));
    setInterval(() => void this.stage?.then((stage) => this.tellTime(stage)), CLOCK_MILLISECONDS);
  }

  get isPlaying(): boolean {
    return this.news?.state === "playing";
  }

  /** What is lit, and the text whose places those are. */
  get lights(): [Lights, string | undefined] {
    return this.past ? [this.past.lights, this.past.text] : [this.news?.lights ?? DARK, this.loaded?.sources[0]?.[1]];
  }

  private forget() {
    [this.loaded, this.news, this.past, this.recording] = [null, null, null, new Recording()];
    this.changed.send(null);
  }

  /** Stops, and starts the next time from nothing. */
  async clear() {
    this.forget();
    await (await this.stage)?.order({ clear: {} });
  }

  private hear(news: News) {
    if (!this.loaded) return;
    if (news.isFresh) this.recording = new Recording();
    if (news.isFresh || news.unit !== this.news?.unit) this.past = null;
    // Until another unit has run, what acted in the last stays lit.
    if (!news.isFresh && news.unit === this.news?.unit) news.lights.acted = this.news.lights.acted;
    this.recording.add(news);
    this.news = news;
    if (news.state === "halted" && news.complaints.length > 0)
      notify("The model has halted.", { isTrouble: true, details: news.complaints });
    this.changed.send(news);
  }

  private start(): Promise<StageNode> {
    const fail = (cause: string) => {
      this.stage = null;
      this.forget();
      notify(`The engine has stopped: ${cause}. The text is safe, and Play starts again.`, { isTrouble: true });
    };
    const starting = StageNode.start((news) => this.hear(news), fail);
    starting.catch(() => (this.stage = null));
    return starting;
  }

  private tellTime(stage: StageNode) {
    const now = new Date();
    return stage.order({
      localTime: [
        [now.getFullYear(), now.getMonth() + 1, now.getDate()],
        now.getDay() || 7,
        [now.getHours(), now.getMinutes()],
      ],
    });
  }

  private freshSeed(): number {
    return (this.lastSeed = this.seed ?? Math.floor(Math.random() * 1e6));
  }

  /** The stage, with the latest version that has no errors. Callers get it in turn, so their orders keep their order. */
  private load(): Promise<StageNode | null> {
    // Audio must start before anything is awaited, to count as part of the click.
    const stage = (this.stage ??= this.start());
    const loading = this.lastLoad.then(async () => this.offerLatest(await stage));
    this.lastLoad = loading.catch(() => undefined);
    return loading;
  }

  private async offerLatest(stage: StageNode): Promise<StageNode | null> {
    if (!this.loaded) await this.workspace.check();
    const [{ playable }, old] = [this.workspace, this.loaded];
    const isNews = playable !== this.offered && JSON.stringify(old?.sources) !== JSON.stringify(playable?.sources);
    this.offered = playable;
    if (!playable || (old && !isNews)) return playable && stage;
    [this.loaded, this.rate, stage.volume.gain.value] = [playable, stage.context.sampleRate, this.volume];
    const [seed, { rate, tempo }] = [old ? this.lastSeed : this.freshSeed(), this];
    const load = { sources: playable.sources, arguments: this.workspace.arguments, seed, rate, tempo };
    const orders = [
      stage.order({ load }, playable.program),
      stage.order({ synth: this.hasSynth }),
      this.tellTime(stage),
    ] as const;
    const [{ refusal }] = await Promise.all(orders);
    if (!refusal) return stage;
    this.loaded = old;
    notify(old ? `This edit cannot be played, so the version before it goes on: ${refusal}` : refusal, {
      isTrouble: true,
    });
    return old && stage;
  }

  /** Returns whether it was carried out. */
  async order(order: Order): Promise<boolean> {
    const obeyed = await (await this.load())?.order(order);
    if (!this.workspace.playable) notify("The text has errors, so there is nothing to play yet.", { isTrouble: true });
    if (obeyed?.refusal) notify(obeyed.refusal, { isTrouble: true });
    if (obeyed?.past) {
      this.past = obeyed.past;
      this.changed.send(null);
    }
    return obeyed?.refusal === null;
  }

  async toggle() {
    const isToPlay = !this.isPlaying;
    this.stage ??= this.start();
    if (isToPlay) await this.workspace.check();
    if (this.news?.state === "halted") await this.reset();
    await this.order({ run: isToPlay });
  }

  reset(how: { from?: string; seek?: number; trace?: string } = {}): Promise<boolean> {
    return this.order({ reset: { seed: this.freshSeed(), ...how } });
  }

  /** Resets, and plays unless that is refused. */
  async playAnew(how: { from?: string; trace?: string }) {
    if (await this.reset(how)) await this.order({ run: true });
  }

  async lookBack(unit: number) {
    if (this.isPlaying) await this.order({ run: false });
    const { firstUnit = 0, unit: next = 0 } = this.news ?? {};
    if (next > firstUnit) await this.order({ lookBack: Math.max(firstUnit, Math.min(next - 1, Math.floor(unit))) });
  }

  /** Runs one unit and looks at it; or if a unit has been gone back to, looks at the next. */
  async step() {
    const next = this.past ? this.past.unit + 1 : Infinity;
    if (next >= (this.news?.unit ?? 0)) await this.order({ step: 1 });
    await this.lookBack(next);
  }

  async setTempo(milliseconds: number) {
    this.tempo = milliseconds;
    if (this.loaded) await this.order({ tempo: milliseconds });
  }

  async setSynth(isOn: boolean) {
    this.hasSynth = isOn;
    if (this.loaded) await this.order({ synth: isOn });
  }

  async setVolume(volume: number) {
    this.volume = volume;
    const stage = await this.stage;
    stage?.volume.gain.setTargetAtTime(volume, stage.context.currentTime, 0.02);
  }

  async setMicrophone(isOn: boolean) {
    if (isOn) await (await this.load())?.listen();
    else (await this.stage)?.stopListening();
  }
}
