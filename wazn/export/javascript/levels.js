// What an index holds for a word, and what a query asks of it, in any search library.

/**
 * @typedef {import("./analyzer.js").Token} Token
 * @typedef {ReturnType<typeof import("./analyzer.js").analyzer>} Analyzer
 * @typedef {{term: string, weight: number, isPrefix?: boolean, onlyRanks?: boolean}} Clause
 */

// What the very word counts beside its stem and its root, as in wazn's own engine.
const WORD = 0.25;
// Fewer letters start too many words.
const SHORTEST_COMPLETED = 3;

// The marks keep the levels apart, so that a match at more of them ranks higher.
export const stemTerm = (/** @type {string} */ stem) => `${stem}·`;
const rootTerms = (/** @type {string} */ roots) => roots.split(" ").map((root) => `√${root}`);
export const isSpelling = (/** @type {string} */ term) => !/^√|·$/.test(term);

/** @type {(token: Token) => string[]} */
export const indexTerms = ({ spelling, stem, root }) =>
  stem ? [spelling, stemTerm(stem), ...rootTerms(root)] : [];

/** @type {(analysis: Analyzer, token: Token, isUnfinished: boolean) => Clause[]} */
export function clausesOf(analysis, { spelling, word, stem, root }, isUnfinished) {
  /** @type {Clause[]} */
  const clauses = [];
  if (stem) {
    clauses.push({ term: stemTerm(stem), weight: 1 });
    clauses.push(...rootTerms(root).map((term) => ({ term, weight: 1, onlyRanks: true })));
  }
  if (!isUnfinished) return stem ? [...clauses, { term: spelling, weight: WORD }] : [];
  for (const term of new Set([spelling, word])) clauses.push({ term, weight: WORD, isPrefix: true });
  for (const other of word.length < SHORTEST_COMPLETED ? [] : analysis.completions(word)) {
    if (other !== stem) clauses.push({ term: stemTerm(other), weight: WORD });
  }
  return clauses;
}

/** @type {(clauses: Clause[], term: string) => boolean} */
export const letsIn = (clauses, term) =>
  clauses.some((one) => !one.onlyRanks && (one.isPrefix ? term.startsWith(one.term) : term === one.term));
