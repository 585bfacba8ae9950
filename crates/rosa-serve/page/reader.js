// Shows a document of any length, by holding a few chunks around the reader's place.

import { chunkLength, fetchChunk } from "./chunks.js";
import { holdsTokens, unit } from "./corpus.js";
import { byId, plainKey } from "./dom.js";
import { Panel } from "./panel.js";
import { Place } from "./place.js";
import { current, note } from "./state.js";
import { grouped, size } from "./text.js";

/**
 * @import { Ask, Extract, Range } from "./api.js"
 * @import { Chunk } from "./chunks.js"
 */

const MOST_CHUNKS = 8;
/** More is fetched when the end of the text is within this many pixels. */
const NEAR_PIXELS = 1200;

const text = byId("viewer-text", HTMLElement);
const slider = byId("viewer-position", HTMLInputElement);
const status = byId("viewer-status", HTMLElement);

export class Reader {
  #source = { document: 0, version: "", length: 0, hit: { start: 0, end: 0 } };
  /** Neighbours, in order. @type {Chunk[]} */
  #chunks = [];
  #whole;
  #panel;
  #place;

  /** @param {Panel} whole The panel that opens the document. */
  constructor(whole) {
    this.#whole = whole;
    this.#panel = new Panel("viewer-reading", "Loading…", whole);
    this.#place = new Place(text, {
      margin: 0,
      moved: () => this.#moved(),
      restore: () => whole.isAnswered && this.#restore(),
    });
    text.addEventListener("keydown", (event) => {
      const top = { Home: 0, End: this.#source.length }[plainKey(event)];
      if (top === undefined) return;
      event.preventDefault();
      this.#jumpTo(top);
    });
    slider.oninput = () =>
      this.#jumpTo(Math.round((this.#source.length * slider.valueAsNumber) / Number(slider.max)));
    // Opening the details leaves the text less room.
    byId("viewer-about", HTMLElement).ontoggle = () => whole.isAnswered && this.#restore();
    byId("viewer-hit", HTMLElement).onclick = () => this.#jumpTo(-1);
  }

  /**
   * Shows a document at the place that the state gives.
   * @param {Ask} ask
   * @param {Extract} found
   * @param {Range} hit
   */
  async open(ask, { document, version, length }, hit) {
    this.#source = { document, version, length, hit };
    await this.#load(ask);
  }

  /** @param {number} top As in the state. */
  #jumpTo(top) {
    if (!this.#whole.isAnswered) return;
    note({ top });
    this.#panel.run((ask) => this.#load(ask));
  }

  /** The offset that the state wants in view. */
  #wanted() {
    return current().top < 0 ? this.#source.hit.start : current().top;
  }

  /** @param {Ask} ask */
  async #load(ask) {
    const offset = Math.min(this.#wanted(), this.#source.length);
    this.#chunks = await Promise.all([
      fetchChunk(ask, this.#source, offset - chunkLength(), offset),
      fetchChunk(ask, this.#source, offset, offset + chunkLength()),
    ]);
    text.replaceChildren(...this.#chunks.map((chunk) => chunk.node));
    this.#restore();
  }

  #pieces() {
    return this.#chunks.flatMap((chunk) => chunk.pieces);
  }

  #firstInView() {
    const pieces = this.#pieces();
    return pieces[this.#place.firstInView(pieces.map((piece) => piece.node))];
  }

  #restore() {
    const offset = this.#wanted();
    const piece = this.#pieces().findLast((piece) => piece.start <= offset);
    this.#place.scrollTo(piece?.node, current().top < 0 ? text.clientHeight / 3 : 0);
    this.#showPosition();
    // The load that called this has ended by then.
    setTimeout(() => this.#fetchNearby());
  }

  #moved() {
    if (!this.#whole.isAnswered) return;
    note({ top: this.#firstInView()?.start ?? 0 });
    this.#showPosition();
    this.#fetchNearby();
  }

  #showPosition() {
    const [offset, { length }] = [this.#firstInView()?.start ?? 0, this.#source];
    const whole = holdsTokens() ? grouped(length) : size(length);
    status.textContent = `From ${unit()} ${grouped(offset)} of ${whole}`;
    if (document.activeElement === slider) return;
    slider.valueAsNumber = (Number(slider.max) * offset) / (length || 1);
  }

  #fetchNearby() {
    const [first, last] = [this.#chunks[0], this.#chunks.at(-1)];
    const isIdle = this.#panel.phase === "empty" || this.#panel.phase === "ready";
    if (!first || !last || !isIdle || !this.#whole.isAnswered) return;
    const below = text.scrollHeight - text.clientHeight - text.scrollTop;
    // Chunks that are all in view, as those of invisible characters may be, cannot be dropped.
    const canGrow = this.#chunks.length < MOST_CHUNKS || text.scrollHeight > 4 * NEAR_PIXELS;
    if (canGrow && text.scrollTop < NEAR_PIXELS && first.start > 0) {
      this.#add(first.start - chunkLength(), first.start, true);
    } else if (canGrow && below < NEAR_PIXELS && last.end < this.#source.length) {
      this.#add(last.end, last.end + chunkLength(), false);
    }
  }

  /**
   * Adds a chunk at one end and drops any surplus at the other, while the text in view stays put.
   * @param {number} from
   * @param {number} to
   * @param {boolean} isEarlier
   */
  #add(from, to, isEarlier) {
    this.#panel.run(async (ask) => {
      const chunk = await fetchChunk(ask, this.#source, from, to);
      const [chunks, anchor] = [this.#chunks, this.#firstInView()?.node];
      const depth = anchor && this.#place.depthOf(anchor);
      chunks[isEarlier ? "unshift" : "push"](chunk);
      text[isEarlier ? "prepend" : "append"](chunk.node);
      const farthest = chunks.at(isEarlier ? -1 : 0)?.node;
      if (chunks.length > MOST_CHUNKS && !farthest?.contains(anchor ?? null)) {
        chunks[isEarlier ? "pop" : "shift"]();
        farthest?.remove();
      }
      this.#place.scrollTo(anchor, depth);
      setTimeout(() => this.#fetchNearby());
    });
  }
}
