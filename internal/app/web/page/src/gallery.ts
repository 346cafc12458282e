// The dialog of examples.
import type { Example, Shelf } from "./api";
import { byId, element, fill } from "./dom";

const stem = ({ path }: Example) => path.replace(/\.\w+$/, "");
const byName = (a: Example, b: Example) => stem(a).localeCompare(stem(b), "en", { numeric: true });

export function setUpGallery(shelves: Shelf[], open: (example: Example) => void): void {
  const dialog = byId<HTMLDialogElement>("gallery");
  const search = byId<HTMLInputElement>("search");
  const list = byId("shelves");

  function card(example: Example): HTMLElement {
    const onclick = () => {
      dialog.close();
      open(example);
    };
    const name = example.path.replace(/^.*\/|\.litmus$/g, "");
    return element("button", { name: example.path, title: example.summary, onclick }, element("b", {}, name), element("span", {}, example.summary));
  }

  function show(): void {
    const words = search.value.toLowerCase().split(/\s+/);
    const sections = shelves.flatMap(({ title, examples }) => {
      const found = examples.filter(({ path, summary }) => words.every((word) => `${title} ${path} ${summary}`.toLowerCase().includes(word)));
      return found.length ? [element("h2", {}, title), element("div", { className: "shelf" }, ...found.sort(byName).map(card))] : [];
    });
    fill(list, ...sections, !sections.length && element("p", { className: "quiet" }, "No example has these words."));
  }

  search.oninput = show;
  byId("search-form").onsubmit = (event) => {
    event.preventDefault();
    list.querySelector("button")?.click();
  };
  dialog.onclick = ({ target }) => target === dialog && dialog.close();
  byId("close-gallery").onclick = () => dialog.close();
  byId("open-gallery").onclick = () => {
    show();
    dialog.showModal();
    search.select();
  };
}
