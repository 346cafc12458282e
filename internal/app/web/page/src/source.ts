// The left pane: the editors for the test and the model, and the problems under them.
import { modelSource, ownModel, type Position, type Problem } from "./api";
import { byId, element, fill } from "./dom";
import { Editor } from "./editor";
import { catColours, testColours } from "./syntax";

type Tab = "test" | "cat";

interface Listener {
  onTestEdit(): void;
  onCatEdit(): void;
  onLine(line: number): void;
}

export class SourcePane {
  readonly test: Editor;
  readonly cat: Editor;
  private tab: Tab = "test";
  private model = "";

  constructor({ onTestEdit, onCatEdit, onLine }: Listener) {
    this.test = new Editor({ parent: byId("test-panel"), label: "The test", colours: testColours, onEdit: onTestEdit, onLine });
    this.cat = new Editor({ parent: byId("cat-panel"), label: "The model", colours: catColours, onEdit: onCatEdit });
    for (const [tab, other] of [["test", "cat"], ["cat", "test"]] as const) {
      byId(`${tab}-tab`).onclick = () => this.select(tab);
      byId(`${tab}-tab`).onkeydown = ({ key }) => {
        if (key !== "ArrowLeft" && key !== "ArrowRight") return;
        this.select(other);
        byId(`${other}-tab`).focus();
      };
    }
    this.select("test");
  }

  select(chosen: Tab): void {
    this.tab = chosen;
    for (const tab of ["test", "cat"]) {
      Object.assign(byId(`${tab}-tab`), { ariaSelected: String(tab === chosen), tabIndex: tab === chosen ? 0 : -1 });
      byId(`${tab}-panel`).hidden = tab !== chosen;
    }
    byId("test-options").hidden = chosen !== "test";
    byId("discard").hidden = chosen !== "cat" || this.model !== ownModel;
  }

  goTo(tab: Tab, position: Position): void {
    this.select(tab);
    this[tab].goTo(position);
  }

  /** Takes the model's editor to hold the user's own model from now on. */
  showOwnModel(): void {
    this.nameModel(ownModel, "It is checked beside the built-in models, and can include their files.");
  }

  async showBuiltIn(model: string, isMachine: boolean): Promise<void> {
    if (model === this.model) return;
    this.nameModel(model, isMachine ? "These are the rules of a machine, which cannot be edited." : "Edit it to start a model of your own.");
    const text = await modelSource(model).catch(() => "");
    if (model === this.model) this.cat.load(text, isMachine);
  }

  private nameModel(model: string, note: string): void {
    this.model = model;
    fill(byId("cat-tab"), "Model ", element("small", {}, model));
    fill(byId("cat-note"), note);
    this.select(this.tab);
  }

  showProblems(errors: Problem[], warnings: Problem[] = []): void {
    for (const tab of ["test", "cat"] as const) {
      const here = (problem: Problem) => problem.in === tab;
      this[tab].showProblems(errors.filter(here), warnings.filter(here));
    }
    fill(byId("problems"), ...errors.map((p) => this.listed(p, "error")), ...warnings.map((p) => this.listed(p, "warning")));
  }

  private listed({ message, hint, in: tab, from }: Problem, className: string): HTMLElement {
    const place = tab && from &&
      element("button", { className: "link", onclick: () => this.goTo(tab, from) }, `${tab === "cat" ? "Model, line" : "Line"} ${from.line}`);
    return element("li", { className }, place, " ", className === "warning" && "warning: ", message, hint && element("em", {}, hint));
  }
}
