// A language for lunr 2, with the parts that lunr-languages gives each of its own.

import { analyzer } from "./analyzer.js";

// What the very word counts beside its stem and its root, as in wazn's own engine.
const WORD = 0.25;

/**
 * @param {import("./analyzer.js").Tables} tables
 * @param {string[]} names The language codes to answer to.
 * @returns {(lunr: any) => void}
 */
export function lunrLanguage(tables, names) {
  const { tokens } = analyzer(tables);
  const [first, last] = tables.letters;
  const own = `${first}-${last}\\ufb1d-\\ufefc`;
  const hasOwn = new RegExp(`[${own}]`, "u");
  const edges = /^[^\p{L}\p{N}\ufdfc]+|[^\p{L}\p{N}\p{M}\ufdfc]+$/gu;
  const isStem = (/** @type {string} */ term) => term.endsWith("·");

  /**
   * Words in other letters are left to the stemmer of their own language.
   * @param {any} token
   */
  function stem(token) {
    if (!hasOwn.test(token.toString())) return token;
    const terms = tokens(token.toString()).flatMap((one) => one.terms);
    return terms.map((term) => token.clone(() => term));
  }

  /**
   * lunr sends a word with a wildcard past the pipeline, weighs all terms alike, and asks for
   * every term of a `+word`.
   * @param {any} lunr
   * @param {any} clause
   */
  function rewritten(lunr, clause) {
    const typed = clause.term.replace(/\*$/, "");
    const found = typed.includes("*") || !hasOwn.test(typed) ? [] : tokens(typed);
    const isOptional = clause.presence === lunr.Query.presence.OPTIONAL;
    if (!found.length || (typed === clause.term && !clause.usePipeline)) return [clause];
    /** @type {(term: string, share?: number) => any} */
    const as = (term, share = 1) => ({ ...clause, term, boost: clause.boost * share, usePipeline: false });
    const starts = typed === clause.term ? [] : [as(`${found[found.length - 1].word}*`, WORD)];
    const terms = found.flatMap((one) => one.terms);
    // With no clause at all, lunr would find every document.
    if (!terms.length && !starts.length) return [{ ...clause, presence: lunr.Query.presence.OPTIONAL }];
    if (!isOptional) return starts.length ? starts : terms.filter(isStem).map((term) => as(term));
    const words = found.map((one) => one.word);
    return [...starts, ...terms.map((term) => as(term, words.includes(term) ? WORD : 1))];
  }

  return (lunr) => {
    /** @type {Function[]} */
    const stemmers = [];
    for (const name of names) {
      const parts = {
        trimmer: (/** @type {any} */ token) =>
          token.update((/** @type {string} */ text) => text.replace(edges, "")),
        // The stemmer drops the stop words, but a prebuilt index names this part too.
        stopWordFilter: (/** @type {any} */ token) => (token.toString() ? token : undefined),
        stemmer: (/** @type {any} */ token) => stem(token),
      };
      for (const [part, work] of Object.entries(parts)) {
        lunr.Pipeline.registerFunction(work, `${part}-${name}`);
      }
      stemmers.push(parts.stemmer);
      /** @this {any} */
      const language = function () {
        this.pipeline.reset();
        this.pipeline.add(parts.trimmer, parts.stopWordFilter, parts.stemmer);
        this.searchPipeline.reset();
        this.searchPipeline.add(parts.trimmer, parts.stemmer);
      };
      lunr[name] = Object.assign(language, parts, { wordCharacters: `${own}0-9` });
    }

    const query = lunr.Index.prototype.query;
    lunr.Index.prototype.query = function (/** @type {Function} */ build) {
      const isOurs = this.pipeline._stack.some((/** @type {Function} */ f) => stemmers.includes(f));
      return query.call(this, (/** @type {any} */ built) => {
        build.call(built, built);
        if (isOurs) built.clauses = built.clauses.flatMap((/** @type {any} */ c) => rewritten(lunr, c));
      });
    };
  };
}
