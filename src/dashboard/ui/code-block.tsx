import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { tokenize } from "../text/json-text.ts";
import { pieces } from "../text/pieces.ts";

/** Colouring takes an element for each token, which a large payload cannot afford. */
const MOST_COLOURED_CHARACTERS = 40_000;
const PIECE_CHARACTERS = 4000;

function coloured(json: string): VNode[] {
  return tokenize(json).map((token, index) => (
    <span key={index} class={`json-${token.kind}`}>
      {token.text}
    </span>
  ));
}

/** Laying out a megabyte of mixed scripts at once freezes the tab. A piece is laid out when it scrolls into view. */
function piecemeal(text: string): VNode[] {
  return pieces(text, PIECE_CHARACTERS).map((piece, index) => (
    <span key={index} class="piece">
      {piece}
    </span>
  ));
}

/** Shows `text` character for character. */
export function CodeBlock({ text, json }: { text: string; json?: boolean }): VNode {
  const content = useMemo(() => {
    if (text.length > MOST_COLOURED_CHARACTERS) return piecemeal(text);
    return json ? coloured(text) : text;
  }, [text, json]);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must be able to reach it
    <pre class="code-block" tabIndex={0}>
      {content}
    </pre>
  );
}
