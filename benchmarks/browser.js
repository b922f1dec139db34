// Indexes documents with one library, and prints its rankings and its costs. browser.py runs it.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { argv } from "node:process";
import { pathToFileURL } from "node:url";
import MiniSearch from "minisearch";

const require = createRequire(import.meta.url);
const [library, lang, input, exported] = argv.slice(2);
const { documents, queries } = JSON.parse(readFileSync(input, "utf8"));

function withLunr() {
  const lunr = require("lunr");
  require("lunr-languages/lunr.stemmer.support")(lunr);
  require(exported ?? `lunr-languages/lunr.${lang}`)(lunr);
  const index = lunr(function () {
    this.use(lunr[lang]);
    this.field("text");
    documents.forEach((one) => this.add(one));
  });
  // A question's signs would be read as lunr's operators.
  const search = (text) => index.search(text.replace(/[^\p{L}\p{M}\p{N}\u200c]/gu, " ")).map((hit) => hit.ref);
  return { index, search };
}

function withMiniSearch(module) {
  const index = new (module?.withWazn(MiniSearch) ?? MiniSearch)({ fields: ["text"] });
  index.addAll(documents);
  return { index, search: (text) => index.search(text).map((hit) => hit.id) };
}

const began = performance.now();
const { index, search } =
  library === "lunr" ? withLunr() : withMiniSearch(exported && (await import(pathToFileURL(exported))));
const built = performance.now();
const rankings = Object.fromEntries(queries.map((text) => [text, search(text).slice(0, 10)]));
const times = { build: built - began, search: (performance.now() - built) / queries.length };
console.log(JSON.stringify({ rankings, ...times, size: JSON.stringify(index).length }));
