// A language for lunr 2, with the parts that lunr-languages gives each of its own.

import { analyzer } from "./analyzer.js";
import { clausesOf, indexTerms, isSpelling, letsIn, stemTerm } from "./levels.js";

/**
 * @typedef {{typed: string, presence: number, clauses: import("./levels.js").Clause[]}} Word
 * @param {import("./analyzer.js").Tables} tables
 * @param {string[]} names The language codes to answer to.
 * @param {boolean} isLive Whether each key that is pressed searches, so the last word is unfinished.
 * @returns {(lunr: any) => void}
 */
export function lunrLanguage(tables, names, isLive) {
  const analysis = analyzer(tables);
  const [first, last] = tables.letters;
  const own = `${first}-${last}\\ufb1d-\\ufefc`;
  const hasOwn = new RegExp(`[${own}]`, "u");
  const edges = /^[^\p{L}\p{N}\ufdfc]+|[^\p{L}\p{N}\p{M}\ufdfc]+$/gu;

  /**
   * Words in other letters are left to the stemmer of their own language.
   * @param {any} token
   */
  function stem(token) {
    if (!hasOwn.test(token.toString())) return token;
    return analysis.tokens(token.toString()).flatMap(indexTerms).map((term) => token.clone(() => term));
  }

  /**
   * Read one of lunr's clauses, unless it is in other letters or asks for a term as it stands.
   * @type {(index: any, clause: any, isLast: boolean) => Word[] | undefined}
   */
  function wordsOf(index, clause, isLast) {
    const typed = clause.term.replace(/\*$/, "");
    const hasStar = typed !== clause.term;
    if (typed.includes("*") || !hasOwn.test(typed) || !(hasStar || clause.usePipeline)) return;
    return analysis.tokens(typed).map((token, at, all) => {
      // Material for MkDocs puts a star behind every word, though only the last is being typed.
      const isWhole = !token.stem || stemTerm(token.stem) in index.invertedIndex;
      const isUnfinished = isLive ? isLast || (hasStar && !isWhole) : hasStar;
      const clauses = clausesOf(analysis, token, isUnfinished && at === all.length - 1);
      return { typed, presence: clause.presence, clauses };
    });
  }

  /**
   * Name each match by a word that starts as the query's does, and give each position once.
   * Themes mark the positions, suggest the names, and call a word without a name missing.
   * @type {(words: Word[], matches: Record<string, any>) => Record<string, any>}
   */
  function asTyped(words, matches) {
    const [named, seen] = [Object.create(null), new Set()];
    const terms = Object.keys(matches).sort((a, b) => Number(isSpelling(b)) - Number(isSpelling(a)));
    for (const { typed, clauses } of words) if (!clauses.length) named[typed] = {};
    for (const term of terms) {
      const owners = words.filter(({ clauses }) => letsIn(clauses, term));
      if (!owners.length && isSpelling(term)) named[term] = matches[term];
      for (const { typed } of owners) {
        const isNamed = Object.keys(named).some((name) => name.startsWith(typed));
        const name = isSpelling(term) && term.startsWith(typed) ? term : typed;
        for (const [field, facts] of Object.entries(matches[term])) {
          const isNew = (/** @type {any} */ at) => seen.size < seen.add(`${field} ${at}`).size;
          const position = facts.position?.filter(isNew);
          if (isNamed && !position?.length) continue;
          const earlier = (named[name] ??= {})[field]?.position ?? [];
          named[name][field] = position ? { ...facts, position: [...earlier, ...position] } : facts;
        }
      }
    }
    return named;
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

    // Material for MkDocs removes every stemmer that its settings do not name.
    const { remove } = lunr.Pipeline.prototype;
    lunr.Pipeline.prototype.remove = function (/** @type {Function} */ part) {
      if (!stemmers.includes(part)) remove.call(this, part);
    };

    // lunr weighs all terms alike, lets each of them in, and asks for every term of a `+word`.
    const { query } = lunr.Index.prototype;
    const { OPTIONAL, REQUIRED, PROHIBITED } = lunr.Query.presence;
    lunr.Index.prototype.query = function (/** @type {Function} */ build) {
      if (!this.pipeline._stack.some((/** @type {Function} */ part) => stemmers.includes(part))) {
        return query.call(this, build);
      }
      /** @type {Word[]} */
      const words = [];
      /** @type {(clause: any, at: number, all: any[]) => any[]} */
      const rewritten = (clause, at, all) => {
        const isBarred = clause.presence === PROHIBITED;
        const found = wordsOf(this, clause, at === all.length - 1 && !isBarred);
        if (!found) return [clause];
        if (!isBarred) words.push(...found);
        const terms = found.flatMap((word) => word.clauses).filter((one) => !(isBarred && one.onlyRanks));
        // With no clause at all, lunr would find every document.
        if (!terms.length) return [{ ...clause, term: stemTerm(""), presence: OPTIONAL, usePipeline: false }];
        return terms.map(({ term, weight, isPrefix }) => ({
          ...clause,
          term: isPrefix ? `${term}*` : term,
          boost: clause.boost * weight,
          presence: isBarred ? PROHIBITED : OPTIONAL,
          usePipeline: false,
        }));
      };
      /** @type {any[]} */
      const results = query.call(this, (/** @type {any} */ built) => {
        build.call(built, built);
        built.clauses = built.clauses.flatMap(rewritten);
      });
      return results.filter(({ matchData }) => {
        const terms = Object.keys(matchData.metadata);
        const has = (/** @type {Word} */ { clauses }) => terms.some((term) => letsIn(clauses, term));
        const lacksOne = words.some((word) => word.presence === REQUIRED && word.clauses.length && !has(word));
        matchData.metadata = asTyped(words, matchData.metadata);
        return !words.length || (!lacksOne && (words.some(has) || terms.some(isSpelling)));
      });
    };
  };
}
