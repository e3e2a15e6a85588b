import { expect, test } from "vitest";
import { JsonNumber } from "../../src/json/value.ts";
import { failure, text } from "./render.ts";

const extra = { s: 200, nine: 9, ten: 10, id: new JsonNumber("9007199254740993"), ok: true, list: [1, "b"], nil: null };
const fields = { n: "9", word: "été", dash: "-", q: "a=b <'é'> & \"c\"~*\0", extra };

test.each([
  ['{{lt .n "50"}} {{lt .n 50}} {{gt 50.5 .n}} {{le .n 9}} {{ge (add .n 0) 10}}', "false true true true false"],
  ['{{eq .n 1 9.0}} {{eq .n "9.0"}} {{ne .n 9}} {{eq .dash 0}} {{ne .dash 0}}', "true false false false true"],
  [
    '{{eq .extra.s "200"}} {{eq .extra.s 200}} {{eq .extra.ok true}} {{lt .extra.nine .extra.ten}}',
    "true true true true",
  ],
  ["{{eq .extra.id 9007199254740993}} {{eq .extra.id 9007199254740992}}", "true false"],
  ['{{eq .extra.x "a"}} {{ne .extra.x "a"}} {{eq .extra.nil nil}}', "false true true"],
  ['{{lt "\\uffff" "😀"}} {{lt "a" "ab"}} {{eq (add "NaN" 0) 0}} {{lt (add "NaN" 0) 0}}', "true true false false"],
  ["{{len .word}} {{len .extra.s}} {{len .extra.list}} {{index .word 0}}", "5 3 2 195"],
  ["{{slice .word 0 3}} {{slice .word 5}}|{{slice .word 0 1}} {{slice .extra.s 0 1}}xx", "ét |\ufffd 2xx"],
  ["{{slice .extra.list 1}} {{index .extra `list` (subtract (len .extra.list) 1)}}", "[b] b"],
  ['{{base ""}} {{base "//"}} {{base "/a/b//"}} {{base "a"}} {{base "/a"}}', ". / b a a"],
  ['{{print .n 1 2 "x" true nil .extra.s 1}}|{{println .n 1}}', "91 2xtrue <nil>2001|9 1\n"],
  ["{{html .q}} {{html .extra.x}}", "a=b &lt;&#39;é&#39;&gt; &amp; &#34;c&#34;~*\ufffd &lt;no value&gt;"],
  ["{{js .q}}", "a\\u003Db \\u003C\\'é\\'\\u003E \\u0026 \\\"c\\\"~*\\u0000"],
  ["{{urlquery .q}}", "a%3Db+%3C%27%C3%A9%27%3E+%26+%22c%22~%2A%00"],
])("%s", (source, expected) => expect(text(source, fields)).toBe(expected));

test.each([
  ["{{gt .dash 1}}", '"-" is not a number'],
  ['{{eq .extra.ok "true"}}', 'cannot compare true with "true"'],
  ["{{lt .extra.x 1}}", "cannot compare a missing or null value with 1"],
  ["{{slice .word 0 6}}", 'position 6 is out of range for "été"'],
  ["{{slice .word 2 1}}", 'position 2 is out of range for "été"'],
  ["{{index .extra.list 2}}", "position 2 is out of range for an array"],
  ['{{index .extra "geo" "city"}}', 'cannot read the item "city" of a missing or null value'],
  ["{{.extra.list.length}}", 'cannot read the key "length" of an array'],
  ["{{base .extra.ok}}", "base needs text, but got true"],
  ["{{range .word}}{{end}}", 'range needs an array, an object or an integer, but got "été"'],
])("%s fails", (source, message) => expect(failure(() => text(source, fields)).message).toBe(message));
