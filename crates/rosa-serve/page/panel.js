// A part of the page that owns its requests. It alone shows that they are under way, that they have
// failed, or that the index has changed since they were answered.

import { OUTDATED, hasStatus, request } from "./api.js";
import { hearOf, untilKnown, watch } from "./corpus.js";
import { byId, element } from "./dom.js";
import { sentence } from "./text.js";

/**
 * @import { Ask } from "./api.js"
 * @typedef {"empty" | "loading" | "ready" | "stale" | "failed"} Phase
 * @typedef {(ask: Ask) => Promise<void>} Load Asks, and draws the answers. Once a later load has
 *   begun, `ask` only throws, so an old answer is never drawn.
 */

/** A failure that asking again would not mend. */
const FINAL = [400, 404, 413, 414, 431];

/** @type {Panel[]} */
const panels = [];

export class Panel {
  /** @type {Phase} */
  #phase = "empty";
  /** What is shown or on its way, as JSON. */
  #question = "";
  /** @type {Load} */
  #load = async () => {};
  #controller = new AbortController();
  #timer = 0;
  /** The state of the index that gave the answers, and when the first came. */
  #answered = { version: "", time: 0 };
  #root;
  #notice = element("p", "notice");
  #activity;
  #whole;

  /**
   * @param {string} id Of an element, which gets the notice as its first child.
   * @param {string} activity What the notice says during a load.
   * @param {Panel} [whole] The panel that this one adds to. It speaks for both about staleness.
   */
  constructor(id, activity, whole) {
    this.#root = byId(id, HTMLElement);
    this.#activity = activity;
    this.#whole = whole;
    this.#notice.role = "status";
    this.#root.prepend(this.#notice);
    this.#root.dataset.phase = this.#phase;
    // What is on screen during a load answers an earlier question, so it takes no clicks.
    this.#root.addEventListener("click", (event) => this.#ignoreWhileLoading(event), true);
    panels.push(this);
  }

  get phase() {
    return this.#phase;
  }

  /** Whether what is on screen answers the present question. */
  get isAnswered() {
    return this.#phase === "ready" || this.#phase === "stale";
  }

  /**
   * Runs `load`, unless the panel has been given this question already.
   * @param {unknown} question
   * @param {Load} load
   * @param {number} pause How long to wait for another keystroke first, in milliseconds.
   */
  show(question, load, pause = 0) {
    if (JSON.stringify(question) === this.#question) return;
    this.run(load, pause);
    this.#question = JSON.stringify(question);
  }

  /**
   * Runs `load` in place of any that is under way.
   * @param {Load} load
   */
  run(load, pause = 0) {
    this.#stop();
    this.#load = load;
    this.#enter("loading", this.#activity);
    this.#timer = setTimeout(() => this.#start(), pause);
  }

  /**
   * Says more exactly what the load under way is doing.
   * @param {string} activity
   */
  tell(activity) {
    if (this.#phase === "loading") this.#enter("loading", activity);
  }

  reload() {
    this.run(this.#load);
  }

  /** Ends the pause before a load, or repeats one whose outcome is of no use. */
  hurry() {
    if (this.#timer || this.#phase === "failed" || this.#phase === "stale") this.reload();
  }

  clear() {
    this.#stop();
    this.#question = "";
    this.#enter("empty");
  }

  #stop() {
    clearTimeout(this.#timer);
    this.#timer = 0;
    this.#controller.abort();
    this.#controller = new AbortController();
    for (const panel of panels) if (panel.#whole === this) panel.clear();
  }

  async #start() {
    const { signal } = this.#controller;
    this.#timer = 0;
    this.#answered = { version: "", time: 0 };
    /** @type {Ask} */
    const ask = async (route, parameters) => {
      const answer = await request(route, parameters, signal);
      if (answer.version) {
        hearOf(answer.version);
        this.#answered = { version: answer.version, time: performance.now() };
      }
      return answer;
    };
    try {
      // What to ask, and how to read the answer, depend on the kind of index.
      await untilKnown();
      signal.throwIfAborted();
      await this.#load(ask);
      if (!signal.aborted) this.#enter("ready");
    } catch (error) {
      if (!signal.aborted) this.#fail(/** @type {Error} */ (error));
    }
  }

  /** @param {Error} error */
  #fail(error) {
    this.#stop();
    if (this.#whole && hasStatus(error, ...OUTDATED)) {
      this.#enter("failed");
      this.#whole.#becomeStale();
    } else if (hasStatus(error, ...FINAL)) {
      this.#enter("failed", sentence(error.message));
    } else {
      const again = button("Try again", () => this.reload());
      this.#enter("failed", sentence(error.message), again);
    }
  }

  #becomeStale() {
    const refresh = button("Refresh", () => {
      for (const panel of panels) if (panel.#phase === "stale") panel.reload();
    });
    this.#enter("stale", "The index has changed since this was shown.", refresh);
  }

  /**
   * @param {Phase} phase
   * @param {(Node | string)[]} notice
   */
  #enter(phase, ...notice) {
    // The notice's button is about to go, and would take the keyboard's place with it.
    if (this.#notice.contains(document.activeElement)) {
      this.#root.tabIndex = -1;
      this.#root.focus({ preventScroll: true });
    }
    this.#phase = this.#root.dataset.phase = phase;
    this.#notice.replaceChildren(...notice);
  }

  /** @param {MouseEvent} event */
  #ignoreWhileLoading(event) {
    const isControl = event.target instanceof Element && event.target.closest("a, button");
    if (this.#phase !== "loading" || !isControl) return;
    event.preventDefault();
    event.stopPropagation();
  }

  static {
    watch(({ version }, askedAt) => {
      for (const panel of panels) {
        const answered = panel.#answered;
        // An answer that came after the index was asked may be of a later state.
        const isOld = answered.version && answered.version !== version && answered.time < askedAt;
        if (isOld && panel.#phase === "ready" && !panel.#whole) panel.#becomeStale();
      }
    });
  }
}

/**
 * @param {string} label
 * @param {() => void} press
 */
function button(label, press) {
  return Object.assign(element("button", "", label), { type: "button", onclick: press });
}
