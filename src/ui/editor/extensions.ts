import { acceptCompletion, autocompletion, type CompletionSource } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { yaml } from "@codemirror/lang-yaml";
import { bracketMatching, HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { lintGutter, lintKeymap } from "@codemirror/lint";
import type { Extension } from "@codemirror/state";
import { Decoration, EditorView, keymap, lineNumbers, MatchDecorator, placeholder, ViewPlugin } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { complete, type Vocabulary } from "./completion.ts";

const colours = HighlightStyle.define([
  { tag: tags.propertyName, class: "syntax-key" },
  { tag: tags.comment, class: "syntax-comment" },
  { tag: tags.string, class: "syntax-string" },
]);

/** Grok and templates live inside YAML's strings, where its grammar does not look. */
const embedded = new MatchDecorator({
  regexp: /%\{[^{}\s]*\}|\{\{[^{}]*\}\}/g,
  decoration: ([text]) => Decoration.mark({ class: text.startsWith("%") ? "syntax-alias" : "syntax-template" }),
});

const embeddedColours = ViewPlugin.define(
  (view) => ({
    marks: embedded.createDeco(view),
    update(update) {
      this.marks = embedded.updateDeco(update, this.marks);
    },
  }),
  { decorations: ({ marks }) => marks },
);

export function editorExtensions(vocabulary: () => Vocabulary): Extension {
  const source: CompletionSource = ({ state, pos, explicit }) => {
    const before = state.sliceDoc(0, pos);
    const found = complete(before, vocabulary());
    // Offering keys on every new line would make Enter choose one.
    if (!found || (!explicit && found.typed === "" && !/[{.]$/.test(before.slice(-1)))) return null;
    return { from: pos - found.typed.length, options: found.options, validFor: /^\w*$/ };
  };
  return [
    EditorView.cspNonce.of(document.querySelector<HTMLScriptElement>("script[nonce]")?.nonce ?? ""),
    EditorView.contentAttributes.of({ "aria-label": "Rules" }),
    EditorView.lineWrapping,
    placeholder("metrics:"),
    lintGutter(),
    lineNumbers(),
    history(),
    bracketMatching(),
    yaml(),
    syntaxHighlighting(colours),
    embeddedColours,
    autocompletion({ override: [source], icons: false }),
    // Otherwise Tab leaves the editor, so that the keyboard is never trapped.
    keymap.of([{ key: "Tab", run: acceptCompletion }, ...defaultKeymap, ...historyKeymap, ...lintKeymap]),
  ];
}
