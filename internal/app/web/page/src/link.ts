// A link carries the question in its fragment, which no server sees: a version, and then
// the JSON, deflated and in URL-safe base64.
import type { Question } from "./api";

const prefix = "#v1:";
const maxInflated = 1 << 20;

export async function encode(question: Question): Promise<string> {
  const stream = new Blob([JSON.stringify(question)]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return prefix + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export async function decode(fragment: string): Promise<Question> {
  if (!fragment.startsWith(prefix)) throw new Error("This link is from another version of Lakmus.");
  try {
    const base64 = fragment.slice(prefix.length).replaceAll("-", "+").replaceAll("_", "/");
    const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).pipeThrough(atMost(maxInflated));
    const { name, test, model, cat, termination } = await new Response(stream).json();
    if (![name, test, model, cat].every((field) => typeof field === "string")) throw new TypeError();
    return { name, test, model, cat, termination: termination === true };
  } catch {
    throw new Error("This link is damaged. It may have been cut short.");
  }
}

function atMost(bytes: number): TransformStream<Uint8Array, Uint8Array> {
  return new TransformStream({
    transform(chunk, output) {
      if ((bytes -= chunk.length) < 0) throw new RangeError();
      output.enqueue(chunk);
    },
  });
}
