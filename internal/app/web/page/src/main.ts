// The page holds one question. Each change to it asks the server again, and shows in the URL.
import * as api from "./api";
import { byId, element, fill } from "./dom";
import { setUpGallery } from "./gallery";
import * as link from "./link";
import "./page.css";
import { Picture } from "./picture";
import { SourcePane } from "./source";
import { type Findings, showVerdict, VerdictTable } from "./verdicts";

/** How long typing must pause before a check, in milliseconds. */
const pause = 300;

const checks = new api.Route("api/check");
const explanations = new api.Route<{ state?: string }>("api/explain");
const repairs = new api.Route<{ weaken: boolean }>("api/fix");

const contents = await api.contents();
const language = byId<HTMLSelectElement>("language");
const termination = byId<HTMLInputElement>("termination");

let question: api.Question = { name: "test.litmus", test: "", model: "", cat: "", termination: false };
let findings: Findings = { models: [], verdicts: [], chosen: "", termination: false };
let subject: api.Subject | undefined;
/** Whether the findings are still those of the question. */
let current = false;
let timer = 0;

const source: SourcePane = new SourcePane({
  onTestEdit: () => change({ test: source.test.text }, pause),
  onCatEdit() {
    source.showOwnModel();
    change({ cat: source.cat.text, model: api.ownModel }, pause);
  },
  onLine: (line) => picture.point(line),
});
const picture = new Picture({
  onPoint: (lines) => source.test.mark("pointed", lines),
  onFollow: (line) => source.goTo("test", { line, column: 1 }),
});
const table = new VerdictTable(contents.models, { onModel: choose, onState: explain });

function change(fields: Partial<api.Question>, delay = 0): void {
  question = { ...question, ...fields };
  current = false;
  for (const route of [checks, explanations, repairs]) route.abandon();
  byId("repair").hidden = true;
  setBusy(true);
  enableRepairs(false);
  clearTimeout(timer);
  timer = setTimeout(check, delay);
}

/** Dims the findings while they are those of an earlier question. */
function setBusy(busy: boolean): void {
  for (const id of ["results", "models"]) byId(id).ariaBusy = busy ? "true" : null;
}

async function remember(): Promise<void> {
  const asked = question;
  const fragment = await link.encode(asked);
  if (asked === question) history.replaceState(null, "", fragment);
}

async function check(): Promise<void> {
  void remember();
  await checks.ask(question, (line) => {
    setBusy(false);
    if (line.error) return fail(line.error);
    if (line.subject) begin(line.subject);
    if (line.verdict) {
      findings.verdicts.push(line.verdict);
      // A dialect without a default model is shown under the first that has an answer.
      if (!findings.chosen && !line.verdict.error) findings.chosen = line.verdict.model;
      if (line.verdict.model === findings.chosen) present(line.verdict);
      else if (line.verdict.error?.in === "cat") showProblems();
      else if (!findings.chosen && findings.verdicts.length === findings.models.length) fail({ message: "No built-in model gives this test a meaning." });
    }
    table.show(findings);
  });
}

function begin(about: api.Subject): void {
  subject = about;
  current = true;
  findings = { models: about.models, verdicts: [], chosen: about.chosen, termination: question.termination };
  document.title = `${about.name} · Lakmus`;
  source.showProblems([], about.warnings);
  showVerdict("waiting", `Checking ${about.name}…`);
  picture.wait();
}

function fail(problem: api.Problem): void {
  current = false;
  source.showProblems([problem]);
  showVerdict("broken", problem.in ? `There is a mistake on line ${problem.from?.line}.` : "There is no answer.", problem.message);
  table.show((findings = { ...findings, models: [], verdicts: [] }));
  explanations.abandon();
  picture.say("");
}

/** Marks what is wrong under the chosen model, and in the user's model even if another is chosen. */
function showProblems(): void {
  const relevant = findings.verdicts.filter(({ model, error }) => model === findings.chosen || error?.in === "cat");
  const warnings = relevant.flatMap((verdict) => (verdict.error ? [] : verdict.warnings));
  source.showProblems(relevant.flatMap(({ error }) => error ?? []), [...(subject?.warnings ?? []), ...warnings]);
}

function present(verdict: api.Verdict): void {
  const builtIn = contents.models.find(({ name }) => name === verdict.model);
  if (builtIn && !question.cat) void source.showBuiltIn(builtIn.name, contents.machines.includes(builtIn.name));
  showProblems();
  enableRepairs(!verdict.error);
  if (verdict.error) {
    showVerdict("broken", `There is no answer under ${verdict.model}.`, verdict.error.message);
    explanations.abandon();
    source.test.mark("involved", []);
    picture.say("");
    return;
  }
  const [headline = "", ...details] = verdict.sentences;
  showVerdict(verdict.fault ? "bad" : verdict.complete ? "good" : "unsure", headline, ...details);
  explain(findings.state);
}

function choose(model: string): void {
  const verdict = findings.verdicts.find((v) => v.model === model);
  // The chosen model gets more time, so an incomplete answer is worth asking for again.
  if (!current || !verdict || (!verdict.error && !verdict.complete)) return change({ model });
  question = { ...question, model };
  findings.chosen = model;
  repairs.abandon();
  byId("repair").hidden = true;
  void remember();
  present(verdict);
}

function explain(state: string | undefined): void {
  if (!current) return;
  findings.state = state;
  table.show(findings);
  picture.wait();
  void explanations.ask({ ...question, model: findings.chosen, state }, ({ error, explanation }) => {
    if (error) picture.say(error.message);
    if (explanation) picture.show(explanation, `${subject?.name}-${findings.chosen}`);
    source.test.mark("involved", explanation?.lines ?? []);
  });
}

function enableRepairs(enabled: boolean): void {
  // Not "disabled", which would take the focus from the button that was just pressed.
  for (const id of ["fix", "weaken"]) byId(id).ariaDisabled = String(!enabled);
}

function fix(weaken: boolean): void {
  if (byId("fix").ariaDisabled === "true") return;
  const note = byId("repair");
  const tell = (className: string, message: string, ...more: HTMLElement[]) => {
    Object.assign(note, { className, hidden: false });
    fill(note, element("p", {}, message), ...more);
    note.scrollIntoView({ block: "nearest" });
  };
  source.select("test");
  tell("waiting", "Searching…");
  void repairs.ask({ ...question, model: findings.chosen, weaken }, ({ error, repair }) => {
    if (!repair?.edits.length) return tell("", repair?.message ?? error?.message ?? "");
    source.test.replace(repair.test);
    source.test.mark("repaired", repair.changed);
    const edits = repair.edits.map(({ line, from, to }) =>
      element("li", {}, `Line ${line}: `, from !== "" && element("del", {}, from), " ", to !== "" && element("ins", {}, to)));
    tell("applied", repair.message, element("button", { id: "undo", onclick: () => source.test.undo() }, "Undo"), element("ul", {}, ...edits));
  });
}

function load(loaded: api.Question): void {
  source.test.load(loaded.test);
  source.select("test");
  if (loaded.cat) {
    source.cat.load(loaded.cat);
    source.showOwnModel();
  }
  language.value = /\.(cu|cl)$/.exec(loaded.name.replace(/\.hip$/, ".cu"))?.[0] ?? ".litmus";
  termination.checked = loaded.termination;
  change(loaded);
}

async function openExample({ path, model = "" }: api.Example): Promise<void> {
  try {
    const test = await api.example(path);
    // A new entry, so that Back returns to what was in the editor.
    if (question.test) history.pushState(null, "", location.hash);
    load({ ...question, name: path.replace(/^.*\//, ""), test, model: question.model === api.ownModel ? api.ownModel : model });
  } catch (error) {
    fail(api.problemOf(error));
  }
}

async function openLocation(): Promise<void> {
  const first = contents.gallery[0]?.examples.find(({ summary }) => summary);
  try {
    if (location.hash) load(await link.decode(location.hash));
    else if (first) await openExample(first);
  } catch (error) {
    fail(api.problemOf(error));
  }
}

async function share(): Promise<void> {
  const button = byId("share");
  await remember();
  try {
    await navigator.clipboard.writeText(location.href);
    button.textContent = "Copied";
  } catch {
    button.textContent = "Copy it from the address bar"; // only a secure origin has a clipboard
  }
  setTimeout(() => (button.textContent = "Copy link"), 2500);
}

language.onchange = () => change({ name: question.name.replace(/(\.[^.]*)?$/, language.value), model: "" });
termination.onchange = () => change({ termination: termination.checked });
byId("fix").onclick = () => fix(false);
byId("weaken").onclick = () => fix(true);
byId("share").onclick = share;
byId("discard").onclick = () => {
  byId("cat-tab").focus();
  change({ cat: "", model: "" });
};
byId<HTMLDetailsElement>("comparison").open = matchMedia("(min-width: 861px)").matches;
byId("version").textContent = contents.version;
window.onhashchange = openLocation;
setUpGallery(contents.gallery, openExample);
await openLocation();
