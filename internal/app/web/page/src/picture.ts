// The explanation: its picture, whose events link to source lines, and its text.
import type { Explanation } from "./api";
import { byId, element, fill } from "./dom";

interface Listener {
  onPoint(lines: number[]): void;
  onFollow(line: number): void;
}

/** A picture shrinks to fit, down to this scale. Then it scrolls. */
const smallestScale = 0.55;

const lineOf = (target: EventTarget | null) => Number((target as Element | null)?.closest("[data-line]")?.getAttribute("data-line"));

export class Picture {
  private readonly box = byId("explanation");

  constructor({ onPoint, onFollow }: Listener) {
    for (const type of ["pointerover", "focusin"]) this.box.addEventListener(type, ({ target }) => onPoint([lineOf(target)]));
    for (const type of ["pointerleave", "focusout"]) this.box.addEventListener(type, () => onPoint([]));
    this.box.onclick = (event) => {
      const line = lineOf(event.target);
      if (!line) return;
      event.preventDefault();
      onFollow(line);
    };
  }

  /** Dims the last explanation while the next is sought. */
  wait(): void {
    this.box.ariaBusy = "true";
  }

  show({ headline, text, svg }: Explanation, name: string): void {
    // The server escapes all text. Even so, the page's policy lets no markup run a script.
    const drawing = svg !== "" && (new DOMParser().parseFromString(svg, "image/svg+xml").documentElement as Element as SVGSVGElement);
    if (drawing) drawing.style.minWidth = `${drawing.viewBox.baseVal.width * smallestScale}px`;
    const save = element("a", { href: `data:image/svg+xml,${encodeURIComponent(svg)}`, download: `${name}.svg` }, "Save as SVG");
    this.box.ariaBusy = null;
    fill(
      this.box,
      element("div", { className: "heading" }, element("p", { className: "headline" }, headline), drawing && save),
      drawing && element("figure", { tabIndex: 0 }, drawing),
      text !== "" && element("pre", { tabIndex: 0 }, text),
    );
  }

  say(message: string): void {
    this.show({ headline: message, text: "", svg: "", lines: [] }, "");
  }

  /** Marks the events of a source line. */
  point(line: number): void {
    for (const event of this.box.querySelectorAll("[data-line]")) event.classList.toggle("pointed", lineOf(event) === line);
  }
}
