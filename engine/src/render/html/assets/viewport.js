// Pan and zoom of a drawing, by pointer, wheel and keys.

import { button, make, onKeys } from "./page.js";

/** A pointer that moves less than this has clicked. */
const SLACK = 4;
const STRIDE = 80;
/** What is left free round a drawing that is all in view. */
const MARGIN = 24;

export class Viewport {
  x = 0;
  y = 0;
  scale = 1;

  /**
   * @param {SVGSVGElement} svg
   * @param {(target: Element) => void} onClick
   */
  constructor(svg, onClick) {
    this.svg = svg;
    const { x, y, width, height } = svg.viewBox.baseVal;
    this.bounds = { x, y, width, height };
    const [larger, smaller, fit] = [() => this.zoom(1.4), () => this.zoom(1 / 1.4), () => this.fit()];
    const tools = make(
      "div",
      "tools",
      button("", "Fit", "Show all (0)", fit),
      button("", "−", "Smaller (-)", smaller),
      button("", "+", "Larger (+)", larger),
    );
    this.element = make("section", "card viewport", svg, tools);
    onKeys({
      "+": larger,
      "=": larger,
      "-": smaller,
      0: fit,
      ArrowLeft: () => this.pan(STRIDE, 0),
      ArrowRight: () => this.pan(-STRIDE, 0),
      ArrowUp: () => this.pan(0, STRIDE),
      ArrowDown: () => this.pan(0, -STRIDE),
    });
    svg.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    svg.addEventListener("pointerdown", (event) => this.drag(event, onClick));
    new ResizeObserver(() => this.pan(0, 0)).observe(this.element);
  }

  /** @param {WheelEvent} event */
  wheel(event) {
    event.preventDefault();
    const { left, top } = this.element.getBoundingClientRect();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    this.zoom(Math.exp(-pixels / 400), event.clientX - left, event.clientY - top);
  }

  /**
   * @param {PointerEvent} down
   * @param {(target: Element) => void} onClick
   */
  drag(down, onClick) {
    if (down.button !== 0) return;
    const [x, y, target] = [this.x, this.y, /** @type {Element} */ (down.target)];
    let travelled = 0;
    this.svg.setPointerCapture(down.pointerId);
    this.svg.onpointermove = (move) => {
      const [right, below] = [move.clientX - down.clientX, move.clientY - down.clientY];
      travelled = Math.max(travelled, Math.hypot(right, below));
      this.pan(x + right - this.x, y + below - this.y);
    };
    this.svg.onpointerup = this.svg.onpointercancel = (up) => {
      this.svg.onpointermove = this.svg.onpointerup = null;
      if (up.type === "pointerup" && travelled < SLACK) onClick(target);
    };
  }

  /**
   * @param {number} right
   * @param {number} below
   */
  pan(right, below) {
    [this.x, this.y] = [this.x + right, this.y + below];
    const view = [-this.x, -this.y, this.element.clientWidth, this.element.clientHeight];
    this.svg.setAttribute("viewBox", view.map((length) => length / this.scale).join(" "));
    this.svg.classList.toggle("far", this.scale < 0.3);
  }

  /** The scale at which all of the drawing is in view. */
  whole() {
    return Math.min(
      1.5,
      (this.element.clientWidth - MARGIN) / this.bounds.width,
      (this.element.clientHeight - MARGIN) / this.bounds.height,
    );
  }

  /** Zooms about a point of the screen. @param {number} factor */
  zoom(factor, x = this.element.clientWidth / 2, y = this.element.clientHeight / 2) {
    const ratio = Math.max(this.whole() / 2, Math.min(5, this.scale * factor)) / this.scale;
    this.scale *= ratio;
    this.pan((x - this.x) * (1 - ratio), (y - this.y) * (1 - ratio));
  }

  /**
   * Puts a point of the drawing in the middle.
   * @param {number} x
   * @param {number} y
   */
  centre(x, y, scale = Math.max(this.scale, 0.8)) {
    this.scale = scale;
    [this.x, this.y] = [this.element.clientWidth / 2 - x * scale, this.element.clientHeight / 2 - y * scale];
    this.pan(0, 0);
  }

  fit() {
    const { x, y, width, height } = this.bounds;
    this.centre(x + width / 2, y + height / 2, this.whole());
  }
}
