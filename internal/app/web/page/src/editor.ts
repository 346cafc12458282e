// An editor that marks problems in place, and lines that the picture is about.
import { defaultKeymap, history, historyKeymap, isolateHistory, undo } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { type Diagnostic, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { EditorState, type Extension, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";
import type { Position, Problem } from "./api";

/** A set of marked lines, which an edit empties. */
function lineMarks(className: string) {
  const set = StateEffect.define<number[]>();
  const mark = Decoration.line({ class: className });
  const field = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update(marks, { effects, docChanged, newDoc }) {
      const lines: number[] | undefined = effects.find((effect) => effect.is(set))?.value;
      if (!lines) return docChanged ? Decoration.none : marks;
      return Decoration.set(lines.filter((n) => n >= 1 && n <= newDoc.lines).map((n) => mark.range(newDoc.line(n).from)), true);
    },
    provide: (self) => EditorView.decorations.from(self),
  });
  return { set, field };
}

const marks = { involved: lineMarks("line-involved"), pointed: lineMarks("line-pointed"), repaired: lineMarks("line-repaired") };

interface Setup {
  parent: HTMLElement;
  label: string;
  colours: Extension;
  onEdit(): void;
  onLine?(line: number): void;
}

export class Editor {
  private readonly view: EditorView;

  constructor(private readonly setup: Setup) {
    this.view = new EditorView({ parent: setup.parent, state: this.stateFor("", false) });
  }

  private stateFor(doc: string, readOnly: boolean): EditorState {
    const { label, colours, onEdit, onLine } = this.setup;
    // Tab is left to the browser, so that the keyboard can leave the editor.
    const extensions = [
      colours, lineNumbers(), highlightSpecialChars(), bracketMatching(), history(),
      keymap.of([...defaultKeymap, ...historyKeymap, ...lintKeymap]),
      Object.values(marks).map(({ field }) => field),
      EditorView.lineWrapping,
      EditorState.readOnly.of(readOnly),
      EditorView.contentAttributes.of({ "aria-label": label }),
      EditorView.updateListener.of(({ docChanged, selectionSet, state }) => {
        if (docChanged) onEdit();
        else if (selectionSet) onLine?.(state.doc.lineAt(state.selection.main.head).number);
      }),
    ];
    return EditorState.create({ doc, extensions });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** Starts afresh with another text. This is no edit. */
  load(text: string, readOnly = false): void {
    this.view.setState(this.stateFor(text, readOnly));
  }

  /** Changes the text in one edit, which can be undone. */
  replace(text: string): void {
    this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert: text }, annotations: isolateHistory.of("full") });
  }

  undo(): void {
    undo(this.view);
    this.view.focus();
  }

  mark(kind: keyof typeof marks, lines: number[]): void {
    this.view.dispatch({ effects: marks[kind].set.of(lines) });
  }

  showProblems(errors: Problem[], warnings: Problem[]): void {
    const diagnostic = (severity: Diagnostic["severity"]) => (problem: Problem) => ({
      severity,
      from: this.offset(problem.from),
      to: this.offset(problem.to),
      message: problem.hint ? `${problem.message}\n${problem.hint}` : problem.message,
    });
    this.view.dispatch(setDiagnostics(this.view.state, [...errors.map(diagnostic("error")), ...warnings.map(diagnostic("warning"))]));
  }

  goTo(position: Position): void {
    const anchor = this.offset(position);
    this.view.focus();
    this.view.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { y: "nearest", yMargin: 60 }) });
  }

  /** The server counts code points, and the editor UTF-16 units. */
  private offset({ line, column }: Position = { line: 1, column: 1 }): number {
    const { doc } = this.view.state;
    if (line > doc.lines) return doc.length;
    const { from, text } = doc.line(line);
    return from + [...text].slice(0, column - 1).join("").length;
  }
}
