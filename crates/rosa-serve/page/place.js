// Keeps the reader's place in something that scrolls: it goes into the state as the reader moves,
// and comes back from there when the text is laid out anew, as after turning a phone.

export class Place {
  #scroller;
  #edge;
  #width = innerWidth;
  /** Where the page itself last scrolled to. That is no move of the reader's. */
  #expected = 0;

  /**
   * @param {HTMLElement} scroller
   * @param {object} owner
   * @param {number} owner.margin The pixels at the top that do not count as in view.
   * @param {() => void} owner.moved Called when the reader has scrolled.
   * @param {() => void} owner.restore Called when the window's width has changed.
   */
  constructor(scroller, { margin, moved, restore }) {
    const isWholePage = scroller === document.documentElement;
    this.#scroller = scroller;
    this.#edge = () => margin + (isWholePage ? 0 : scroller.getBoundingClientRect().top);
    (isWholePage ? window : scroller).addEventListener("scroll", () => {
      if (innerWidth !== this.#width || scroller.scrollTop === this.#expected) return;
      this.#expected = -1;
      moved();
    });
    addEventListener("resize", () => {
      if (innerWidth === this.#width) return;
      this.#width = innerWidth;
      restore();
    });
  }

  /**
   * The number of the first of `items` that starts in view, or else of the last.
   * @param {ArrayLike<Element>} items In order from top to bottom.
   */
  firstInView(items) {
    const edge = this.#edge() - 1;
    let [low, high] = [0, items.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((items[middle]?.getBoundingClientRect().top ?? 0) < edge) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /**
   * How far below the top of the view `item` starts.
   * @param {Element} item
   */
  depthOf(item) {
    return item.getBoundingClientRect().top - this.#edge();
  }

  /**
   * Scrolls until `item` starts `depth` pixels below the top of the view; with no item, to the start.
   * @param {Element | null | undefined} item
   */
  scrollTo(item, depth = 0) {
    this.#scroller.scrollTop = item ? this.#scroller.scrollTop + this.depthOf(item) - depth : 0;
    this.#expected = this.#scroller.scrollTop;
  }
}
