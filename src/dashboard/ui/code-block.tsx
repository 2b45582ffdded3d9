import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { tokenize } from "../text/json-text.ts";

/** Colouring takes an element for each token, which a large payload cannot afford. */
const MOST_COLOURED_CHARACTERS = 40_000;

/** Shows `text` character for character. */
export function CodeBlock({ text, json }: { text: string; json?: boolean }): VNode {
  const content = useMemo(() => {
    if (!json || text.length > MOST_COLOURED_CHARACTERS) return text;
    return tokenize(text).map((token, index) => (
      <span key={index} class={`json-${token.kind}`}>
        {token.text}
      </span>
    ));
  }, [text, json]);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must be able to reach it
    <pre class="code-block" tabIndex={0}>
      {content}
    </pre>
  );
}
