// Colours for tests and models. They go by words alone: the server does the parsing.
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { tags } from "@lezer/highlight";

const style = HighlightStyle.define([
  { tag: tags.comment, class: "token-comment" },
  { tag: tags.string, class: "token-comment" },
  { tag: tags.keyword, class: "token-keyword" },
  { tag: tags.number, class: "token-number" },
  { tag: tags.atom, class: "token-order" },
  { tag: tags.labelName, class: "token-thread" },
]);

interface Grammar {
  /** What opens a comment that may go over lines, and what closes it. */
  comments: [RegExp, string][];
  word: RegExp;
  /** The first pattern that a word matches gives its tag. */
  words: [RegExp, string][];
}

function colours({ comments, word, words }: Grammar): Extension {
  const language = StreamLanguage.define<{ closer?: string }>({
    startState: () => ({}),
    languageData: { commentTokens: { line: "//" } },
    token(stream, state) {
      state.closer ??= comments.find(([opener]) => stream.match(opener))?.[1];
      if (state.closer) {
        if (stream.skipTo(state.closer) && stream.match(state.closer)) state.closer = undefined;
        else stream.skipToEnd();
        return "comment";
      }
      if (stream.match(/^\/\/.*/)) return "comment";
      if (stream.match(/^"[^"]*"?/)) return "string";
      if (stream.match(/^\d\w*/)) return "number";
      if (stream.match(word)) return words.find(([pattern]) => pattern.test(stream.current()))?.[1] ?? null;
      stream.next();
      return null;
    },
  });
  return [language, syntaxHighlighting(style)];
}

const anyOf = (words: string) => new RegExp(`^(${words.trim().split(/\s+/).join("|")})$`);

export const testColours = colours({
  // "(*x" is a dereference.
  comments: [[/^\/\*/, "*/"], [/^\(\*(?=\s|$)/, "*)"]],
  word: /^[A-Za-z_]\w*/,
  words: [
    [/^[PT]\d+$/, "labelName"],
    [anyOf(`memory_(order|scope)_\\w+ thread_scope_\\w+ __threadfence\\w* __syncthreads barrier CLK_\\w+ upc_\\w+
      weak relaxed strict acquire release acq_rel acq rel sc cta gpu sys`), "atom"],
    [anyOf(`OPENCL CUDA PTX Vulkan LISA UPC exists forall filter locations if else while for do break continue return goto
      assert struct const volatile void int unsigned long bool float atomic_int global local kernel __global __local __kernel
      __global__ __device__ __shared__`), "keyword"],
  ],
});

export const catColours = colours({
  comments: [[/^\(\*/, "*)"]],
  word: /^[A-Za-z_][\w.-]*/,
  words: [
    [anyOf("acyclic irreflexive empty flag undefined_unless refuse"), "atom"],
    [anyOf(`let rec and in as include with from fun match if then else begin end procedure call forall do show unshow
      enum instructions try graph`), "keyword"],
  ],
});
