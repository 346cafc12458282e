// The answer of the chosen model, the table of all models, and the final states.
import type { Answer, Contents, Failure, State, Verdict } from "./api";
import { byId, type Child, element, fill } from "./dom";

export interface Findings {
  /** The models that are asked, and the verdicts that have come. */
  models: string[];
  verdicts: Verdict[];
  chosen: string;
  /** The key of the final state that is explained, if one is. */
  state?: string;
  termination: boolean;
}

interface Listener {
  onModel(model: string): void;
  onState(key: string | undefined): void;
}

const isAnswer = (verdict: Verdict): verdict is Answer => !verdict.error;
const isFailure = (verdict: Verdict): verdict is Failure => !!verdict.error;
const count = (n: number, noun: string) => `${n} ${noun}${n === 1 ? "" : "s"}`;

export function showVerdict(className: string, headline: string, ...details: string[]): void {
  byId("answer").className = className;
  fill(byId("verdict"), element("strong", {}, headline), element("p", {}, details.join(" ")));
}

export class VerdictTable {
  private failuresOpen = false;

  constructor(private readonly catalog: Contents["models"], private readonly listener: Listener) {}

  show(findings: Findings): void {
    const answers = findings.verdicts.filter(isAnswer);
    const rows = this.rows(answers);
    const next = findings.models[findings.verdicts.length];
    const tally = answers.length ? `${count(rows.length, "answer")} from ${count(answers.length, "model")}` : "";
    fill(byId("tally"), next ? element("span", { className: "waiting" }, `checking under ${next}…`) : tally);
    fill(
      byId("models"),
      answers.length > 0 && this.table(rows, findings),
      this.failures(findings.verdicts.filter(isFailure)),
    );
    const chosen = answers.find(({ model }) => model === findings.chosen);
    fill(byId("outcomes"), ...(chosen?.keys.length && answers.some(({ count }) => count) ? this.states(chosen, answers, findings.state) : []));
  }

  /** Models that give the same answer share a row. Rows and models keep their places whichever is chosen. */
  private rows(answers: Answer[]): Answer[][] {
    const rank = (answer: Answer) => this.catalog.findIndex(({ name }) => name === answer.model);
    const rows = new Map<string, Answer[]>();
    for (const a of answers.toSorted((x, y) => Number(y.complete) - Number(x.complete) || rank(x) - rank(y))) {
      const same = JSON.stringify([a.outcome, a.holds, a.race, a.ends, a.notes, a.complete && a.digest]);
      rows.set(same, [...(rows.get(same) ?? []), a]);
    }
    return [...rows.values()];
  }

  private table(rows: Answer[][], { chosen, termination }: Findings): HTMLElement {
    const answers = rows.flat();
    const asksOutcome = answers.some(({ outcome }) => outcome !== "-");
    const hasStates = answers.some(({ keys }) => keys.length);
    const headings = [asksOutcome && "Outcome", "Race", termination && "Ends", hasStates && "States", "Under"];
    const word = (text: string, bad: boolean) => element("td", { className: bad ? "bad" : "" }, text === "-" ? "–" : text);
    const row = (agreeing: Answer[]) => {
      const a = agreeing[0]!;
      const notes = a.notes.filter((note) => !note.startsWith("for ")); // the launch is the same for all
      return element(
        "tr", { className: agreeing.some(({ model }) => model === chosen) ? "chosen" : "" },
        asksOutcome && word(a.outcome, a.outcome === "violated"),
        word(a.race, a.race === "yes"),
        termination && word(a.ends, a.ends === "no"),
        hasStates && word(a.complete ? String(a.count) : `${Math.min(...agreeing.map((other) => other.count))}+`, false),
        element(
          "td", {},
          element("div", { className: "chips" }, ...agreeing.map(({ model }) => this.modelButton(model, model === chosen))),
          notes.length > 0 && element("small", {}, notes.join("; ")),
        ),
      );
    };
    return element(
      "table", {},
      element("thead", {}, element("tr", {}, ...headings.map((text) => text && element("th", { scope: "col" }, text)))),
      element("tbody", {}, ...rows.map(row)),
    );
  }

  private modelButton(model: string, pressed: boolean): HTMLElement {
    const title = this.catalog.find(({ name }) => name === model)?.summary ?? "The model in the editor";
    return element("button", { name: model, title, ariaPressed: String(pressed), onclick: () => this.listener.onModel(model) }, model);
  }

  private failures(failures: Failure[]): Child {
    const item = ({ model, error }: Failure) =>
      element("li", {}, element("b", {}, model), " ", error.in === "test" && `line ${error.from?.line}: `, error.message);
    const details = element(
      "details", { open: this.failuresOpen, ontoggle: () => (this.failuresOpen = details.open) },
      element("summary", {}, `No answer under ${count(failures.length, "model")}`),
      element("ul", {}, ...failures.map(item)),
    );
    return failures.length > 0 && details;
  }

  /** After the states that the chosen model allows come those that only others do, to ask why not. */
  private states(chosen: Answer, answers: Answer[], explained: string | undefined): Child[] {
    const listsAll = chosen.complete && chosen.states.length === chosen.count;
    const others = new Map(listsAll ? answers.flatMap(({ states }) => states.map((state) => [state.key, state])) : []);
    for (const { key } of chosen.states) others.delete(key);

    const button = ({ key, values, satisfies }: State) => {
      const onclick = () => this.listener.onState(key === explained ? undefined : key);
      const title = satisfies ? "It satisfies the condition" : "";
      const text = values.map((value, i) => `${chosen.keys[i]}=${value}`).join("  ");
      return element("button", { name: key, title, ariaPressed: String(key === explained), onclick }, satisfies && "★ ", text);
    };
    const line = (label: string, className: string, states: State[]) =>
      states.length > 0 &&
      element("div", { className: `states ${className}` }, element("span", {}, label), element("div", { className: "chips" }, ...states.map(button)));
    const starred = [...chosen.states, ...others.values()].some(({ satisfies }) => satisfies);
    return [
      element(
        "div", { className: "heading" },
        element("h2", {}, "Final states"),
        element("span", {}, starred && "★ satisfies the condition. ", "Choose one to see why."),
      ),
      line("Allowed", "allowed", chosen.states),
      chosen.states.length < chosen.count && element("p", { className: "quiet" }, `These are ${chosen.states.length} of ${chosen.count}.`),
      line("Forbidden", "forbidden", [...others.values()]),
    ];
  }
}
