// The operator's page. It asks for the piece's state a few times a second. Whatever the piece has named is set as
// text, and never as markup.

/**
 * @typedef {object} Control
 * @property {string} message The name of the input, with any index.
 * @property {string} about
 * @property {string} takes
 * @property {"switch" | "button" | "choice" | "whole" | "real" | "text"} form
 * @property {(string | number)[]} range Its two ends, or its names.
 * @property {string | null} value Nothing for an event.
 * @property {boolean | null} followsClock Nothing unless it has a clock.
 */

/**
 * @typedef {object} State
 * @property {string} name
 * @property {string} version
 * @property {boolean} isScore
 * @property {"playing" | "seeking" | "halted"} status
 * @property {number} seconds
 * @property {number | null} minute Of the day, where the piece plays.
 * @property {string[]} playing
 * @property {{name: string, seconds: number}[]} waiting
 * @property {Control[]} controls
 * @property {{name: string, fails: boolean}[]} devices
 * @property {{count: number, text: string, seconds: number}[]} troubles
 * @property {number} overruns
 * @property {number} worstOverrun
 */

/** @typedef {{row: HTMLElement, show: (control: Control) => void}} Shown */

const MILLISECONDS_BETWEEN_LOOKS = 200;
const token = new URLSearchParams(location.search).get("token");

/** The version of the piece that the picture and the controls were made for. */
let version = "";
/** @type {Shown[]} */
let controls = [];
let noticeTimer = 0;

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

/** @param {number} seconds */
function duration(seconds) {
  const [days, rest] = [Math.floor(seconds / 86400), new Date(1000 * seconds).toISOString().slice(11, 19)];
  return days > 0 ? `${days} d ${rest}` : rest.replace(/^(00:)?0?/, "");
}

/**
 * Throws the piece's own words if it refuses.
 * @param {string} path
 * @param {string} [body]
 */
async function ask(path, body) {
  const response = await fetch(path, {
    method: body === undefined ? "GET" : "POST",
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    signal: AbortSignal.timeout(4000),
    body,
  });
  const text = await response.text();
  if (!response.ok) throw new Error(text);
  return text;
}

/** @param {string} text Empty to take it away. */
function notice(text) {
  clearTimeout(noticeTimer);
  Object.assign(byId("notice"), { textContent: text, hidden: !text });
}

/**
 * @param {string} path
 * @param {string} body
 */
async function order(path, body = "") {
  try {
    await ask(path, body);
  } catch (error) {
    notice(error instanceof Error ? error.message : String(error));
    noticeTimer = setTimeout(() => notice(""), 6000);
  }
}

/**
 * A slider moves faster than messages should leave, so only its latest value waits.
 * @param {(value: string) => Promise<void>} send
 * @returns {(value: string) => Promise<void>}
 */
function latestOnly(send) {
  /** @type {string[]} */
  const queue = [];
  return async (value) => {
    if (queue.length > 0) return void (queue[1] = value);
    for (queue.push(value); queue.length > 0; queue.shift()) {
      await Promise.all([send(queue[0]), new Promise((done) => setTimeout(done, 40))]);
    }
  };
}

/**
 * @param {Control} control
 * @param {(value: string) => Promise<void>} send
 * @returns {[HTMLElement, (value: string) => void]} The widget, and how to show a held value in it.
 */
function widget({ message: ariaLabel, takes, form, range, value: first }, send) {
  if (form === "button") return [make("button", { ariaLabel, onclick: () => send("") }, "Send"), () => {}];
  if (form === "switch") {
    const button = make("button", { ariaLabel, role: "switch" });
    button.onclick = () => send(button.ariaChecked === "true" ? "0" : "1");
    return [button, (value) => Object.assign(button, { ariaChecked: `${value === "1"}`, textContent: value === "1" ? "On" : "Off" })];
  }
  if (form === "choice") {
    const names = [...(first === null ? [""] : []), ...range.map(String)];
    const select = make("select", { ariaLabel }, ...names.map((name) => make("option", {}, name)));
    select.onchange = async () => {
      await send(select.value);
      if (first === null) select.value = "";
    };
    return [select, (value) => select.value === value || (select.value = value)];
  }
  if (form === "text") {
    const field = make("input", { ariaLabel, placeholder: takes, autocapitalize: "off" });
    const whole = make("form", { className: "row" }, field, make("button", {}, "Send"));
    let last = "";
    whole.onsubmit = (event) => (event.preventDefault(), send(field.value));
    // What is being typed stays, until the piece has another value.
    return [whole, (value) => value === last || document.activeElement === field || (field.value = last = value)];
  }
  const [[min, max], reading, move] = [range.map(String), make("output"), latestOnly(send)];
  const slider = make("input", { ariaLabel, type: "range", min, max, step: form === "whole" ? "1" : "any" });
  let touched = -Infinity;
  slider.oninput = () => ((touched = performance.now()), move(slider.value));
  /** @param {string} value */
  const show = (value) => {
    reading.textContent = form === "whole" ? value : String(Number(Number(value).toPrecision(3)));
    if (performance.now() - touched > 600) slider.value = value;
  };
  return [make("label", { className: "row" }, slider, reading), show];
}

/**
 * @param {Control} control
 * @returns {Shown}
 */
function makeControl(control) {
  const send = (/** @type {string} */ value) => order("input", `${control.message} ${value}`);
  const [element, showValue] = widget(control, send);
  const giveBack = make("button", { className: "small", hidden: true, onclick: () => send("") }, "Back to the clock");
  const title = make("div", {}, control.message, make("small", {}, control.about));
  return {
    row: make("li", {}, title, element, giveBack),
    show({ value, followsClock }) {
      giveBack.hidden = followsClock !== false;
      if (value !== null) showValue(value);
    },
  };
}

/** @param {State} state */
async function showPiece({ name, isScore, controls: all }) {
  document.title = byId("name").textContent = name;
  byId("score").hidden = byId("points").hidden = !isScore;
  controls = all.map(makeControl);
  byId("controls").replaceChildren(...controls.map(({ row }) => row));
  if (isScore) {
    const picture = new DOMParser().parseFromString(await ask("picture"), "image/svg+xml");
    byId("picture").replaceChildren(picture.documentElement);
  }
}

/**
 * @param {"object" | "point"} kind
 * @param {string} look
 * @param {string[]} names
 */
function light(kind, look, names) {
  const lit = new Set(names);
  for (const shape of byId("picture").querySelectorAll(`[data-${kind}]`)) {
    shape.classList.toggle(look, lit.has(shape.getAttribute(`data-${kind}`) ?? ""));
  }
}

/** @param {State["waiting"]} waiting */
function showWaiting(waiting) {
  const [list, go, names] = [byId("waiting"), byId("go"), waiting.map(({ name }) => name)];
  // A button that is made anew under a finger loses its press.
  if (list.dataset.names !== names.join()) {
    list.dataset.names = names.join();
    const button = (/** @type {string} */ name) => make("button", { ariaLabel: `Fire ${name}`, onclick: () => order("go", name) }, "Fire");
    list.replaceChildren(...names.map((name) => make("li", {}, make("div", {}, name, make("small")), button(name))));
    Object.assign(go, { disabled: names.length === 0, textContent: names.length > 0 ? `Go: ${names[0]}` : "Go" });
    go.onclick = () => order("go", names[0]);
  }
  list.querySelectorAll("small").forEach((time, row) => (time.textContent = `for ${duration(waiting[row].seconds)}`));
  light("point", "waiting", names);
}

/**
 * Leaves a list alone unless it has changed, so that its text can be selected.
 * @param {string} id
 * @param {HTMLElement[]} rows
 */
function fill(id, rows) {
  const list = byId(id);
  if (list.textContent !== rows.map((row) => row.textContent).join("")) list.replaceChildren(...rows);
}

/** @param {State} state */
function showHealth({ overruns, worstOverrun, devices, troubles }) {
  const late = `${overruns} late ${overruns === 1 ? "tick" : "ticks"}, the worst by ${worstOverrun.toFixed(1)} ms.`;
  Object.assign(byId("overruns"), { textContent: overruns > 0 ? late : "Every tick on time.", className: overruns > 0 ? "bad" : "" });
  const device = (/** @type {State["devices"][0]} */ { name, fails }) =>
    make("li", { className: fails ? "bad" : "" }, `${name}: ${fails ? "cannot be reached" : "no error"}`);
  const ago = (/** @type {number} */ seconds) => (seconds < 60 ? "just now" : `${Math.floor(seconds / 60)} min ago`);
  const trouble = (/** @type {State["troubles"][0]} */ { count, text, seconds }) =>
    make("li", {}, text, make("small", {}, `${count === 1 ? "Once," : `${count} times, last`} ${ago(seconds)}`));
  fill("devices", devices.map(device));
  fill("troubles", troubles.map(trouble));
}

/** @param {State} state */
async function show(state) {
  if (state.version !== version) await showPiece(state);
  version = state.version;
  const { status, seconds, minute } = state;
  const clock = minute === null ? "" : ` · clock ${Math.floor(minute / 60)}:${String(minute % 60).padStart(2, "0")}`;
  byId("status").textContent = `${status} ${duration(seconds)}${clock}`;
  fill("playing", state.playing.map((name) => make("li", {}, name)));
  light("object", "playing", state.playing);
  showWaiting(state.waiting);
  state.controls.forEach((control, row) => controls[row]?.show(control));
  showHealth(state);
}

async function look() {
  try {
    await show(JSON.parse(await ask("state")));
    if (document.body.classList.contains("lost")) notice("");
    document.body.classList.remove("lost");
  } catch (error) {
    // The piece may come back with other parameters.
    version = "";
    document.body.classList.add("lost");
    notice(error instanceof Error && error.name === "Error" ? error.message : "The piece does not answer. Trying again…");
  }
  setTimeout(look, MILLISECONDS_BETWEEN_LOOKS);
}

byId("zoom").onclick = () => {
  byId("zoom").ariaPressed = `${byId("picture").classList.toggle("zoomed")}`;
  [...byId("picture").querySelectorAll(".playing")].pop()?.scrollIntoView({ block: "nearest", inline: "center" });
};
byId("resend").onclick = () => order("resend");
byId("reset").onclick = () => confirm("Stop all that plays, and start again?") && order("reset");
byId("seek").onsubmit = (event) => (event.preventDefault(), order("seek", /** @type {HTMLInputElement} */ (byId("time")).value));
look();
