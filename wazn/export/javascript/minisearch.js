// MiniSearch, extended so that a word is one condition however many terms it has.

import { clausesOf, indexTerms, isSpelling, letsIn, stemTerm } from "./levels.js";

/** @type {(analysis: import("./levels.js").Analyzer) => (MiniSearch: any) => any} */
export const forMiniSearch = (analysis) => (MiniSearch) => {
  const processTerm = (/** @type {string} */ term) => term;
  const tokenize = (/** @type {string} */ text) => analysis.tokens(text).flatMap(indexTerms);

  return class Search extends MiniSearch {
    /** @param {any} options */
    constructor(options) {
      super({ ...options, tokenize, processTerm });
    }

    /** @type {(stored: any, options: any) => any} */
    static instantiateMiniSearch(stored, options) {
      const index = super.instantiateMiniSearch(stored, { ...options, tokenize, processTerm });
      return Object.setPrototypeOf(index, Search.prototype);
    }

    /** @type {(query: any, options?: any) => any[]} */
    search(query, options = {}) {
      if (typeof query !== "string") return super.search(query, { tokenize: stemsOf, ...options });
      const { prefix, combineWith } = { ...this._options.searchOptions, ...options };
      const operator = combineWith.toUpperCase();
      const tokens = analysis.tokens(query);
      const spellings = tokens.map((token) => token.spelling);
      const words = tokens.map((token, at) => {
        const isUnfinished = typeof prefix === "function" ? prefix(token.spelling, at, spellings) : prefix;
        const clauses = clausesOf(analysis, token, isUnfinished);
        return { ...token, clauses: clauses.filter((one) => operator !== "AND_NOT" || !one.onlyRanks) };
      });
      const asked = words.filter(({ clauses }) => clauses.length);
      const queries = asked.map(({ clauses }) => ({ combineWith: "OR", queries: clauses.map(queryOf) }));
      const whole = { ...options, tokenize: (/** @type {string} */ term) => [term] };
      /** @type {any[]} */
      const found = super.search({ combineWith, queries }, whole);
      const has = (/** @type {any} */ result, /** @type {string[]} */ terms = result.queryTerms) =>
        asked.filter(({ clauses }) => terms.some((term) => letsIn(clauses, term))).length;
      const results = found.filter((result) => has(result) >= (operator === "AND" ? asked.length : 1));
      // `autoSuggest` joins these, so they must be words that a person would write.
      for (const result of results) {
        result.terms = words.flatMap(({ spelling, stem, clauses }) => {
          const own = result.terms.filter((/** @type {string} */ term) => letsIn(clauses, term));
          if (!clauses.length || own.includes(stemTerm(stem))) return [spelling];
          return own.length ? [own.find(isSpelling) ?? this.spellingOf(own[0])] : [];
        });
      }
      return results;
    }

    /** @param {string} term A stem's term. */
    spellingOf(term) {
      if (this.counted !== this.termCount) {
        const known = [...this._index.keys()].filter(isSpelling).sort((a, b) => b.length - a.length);
        this.spellings = new Map(known.map((word) => [stemsOf(word)[0], word]));
        this.counted = this.termCount;
      }
      return this.spellings?.get(term) ?? term.slice(0, -1);
    }
  };

  /** @param {string} text */
  function stemsOf(text) {
    return analysis.terms(text).map(stemTerm);
  }

  /** @param {import("./levels.js").Clause} clause */
  function queryOf({ term, weight, isPrefix = false }) {
    return { queries: [term], prefix: isPrefix, boostTerm: () => weight };
  }
};
