// The server's routes, and the types of what they send. The Go types of the same names say more.

export const ownModel = "my-model";

export interface Question {
  name: string;
  test: string;
  model: string;
  cat: string;
  termination: boolean;
}

export interface Position {
  line: number;
  column: number;
}

export interface Problem {
  message: string;
  hint?: string;
  in?: "test" | "cat";
  from?: Position;
  to?: Position;
}

export interface Subject {
  name: string;
  chosen: string;
  models: string[];
  warnings: Problem[];
}

export interface State {
  key: string;
  values: string[];
  satisfies: boolean;
}

export interface Answer {
  model: string;
  error?: undefined;
  outcome: string;
  holds: string;
  race: string;
  ends: string;
  notes: string[];
  sentences: string[];
  fault: boolean;
  complete: boolean;
  digest: string;
  keys: string[];
  states: State[];
  count: number;
  warnings: Problem[];
}

export interface Failure {
  model: string;
  error: Problem;
}

export type Verdict = Answer | Failure;

export interface Explanation {
  headline: string;
  text: string;
  svg: string;
  lines: number[];
}

export interface Repair {
  fixed: boolean;
  message: string;
  test: string;
  changed: number[];
  edits: { line: number; from: string; to: string }[];
}

export interface Example {
  path: string;
  summary: string;
  model?: string;
}

export interface Shelf {
  title: string;
  examples: Example[];
}

export interface Contents {
  version: string;
  models: { name: string; summary: string }[];
  machines: string[];
  gallery: Shelf[];
}

interface Line {
  error?: Problem;
  subject?: Subject;
  verdict?: Verdict;
  explanation?: Explanation;
  repair?: Repair;
}

/** A busy server holds each attempt for a second before it refuses. */
async function request(path: string, init?: RequestInit, attempts = 20): Promise<Response> {
  const response = await fetch(path, init).catch(() => {
    throw new Error("The server does not answer. Is lakmus serve still running?");
  });
  if (response.status === 429 && attempts > 1) return request(path, init, attempts - 1);
  if (!response.ok) throw new Error((await response.text()).trim());
  return response;
}

export const contents = async (): Promise<Contents> => (await request("api/contents")).json();
export const example = async (path: string) => (await request(`examples/${encodeURI(path)}`)).text();
export const modelSource = async (name: string) => (await request(`models/${encodeURIComponent(name)}`)).text();

/** A route with at most one request under way. A new one abandons the last, which stops its search. */
export class Route<Extra = unknown> {
  private current = new AbortController();

  constructor(private readonly path: string) {}

  abandon(): void {
    this.current.abort();
  }

  /** Passes on each line of the answer, and any failure as an error line. It resolves to false if abandoned. */
  async ask(question: Question & Extra, receive: (line: Line) => void): Promise<boolean> {
    this.abandon();
    const { signal } = (this.current = new AbortController());
    try {
      const headers = { "Content-Type": "application/json" };
      const response = await request(this.path, { method: "POST", headers, body: JSON.stringify(question), signal });
      for await (const line of lines(response)) {
        if (!signal.aborted) receive(JSON.parse(line));
      }
    } catch (error) {
      if (!signal.aborted) receive({ error: problemOf(error) });
    }
    return !signal.aborted;
  }
}

export function problemOf(error: unknown): Problem {
  return { message: error instanceof Error ? error.message : String(error) };
}

async function* lines(response: Response): AsyncGenerator<string> {
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const parts = (rest + chunk.value).split("\n");
    rest = parts.pop() ?? "";
    yield* parts;
  }
}
